/* Which rows a query wants, and that as SQL. */
#pragma once

#include "rules/finding/finding.h"
#include "store/db/statement.h"

enum filter_field {
    FILTER_PARTNER,
    FILTER_SUBSCRIBER,
    FILTER_RULE,
    FILTER_CARRIER,
    FILTER_STATE,
    FILTER_FIELDS
};

enum { MOST_ALTERNATIVES = 32 };

/* What is zero or empty filters nothing. The texts may hold * and ?, and ignore the case of ASCII letters. */
struct filter {
    nanos since, until;
    struct text partner;    /* its name or one of its PLMNs */
    struct text subscriber; /* bare digits are an IMSI; see also filter_resolve() */
    struct text rule;
    struct text carrier;
    struct text words;      /* anywhere in a row's texts */
    struct text state;      /* of a finding, "waived" or "withdrawn" */
    enum severity severity; /* that or worse */
    bool only_this_run, leaves_out_waived;
    bool is_partner_exact; /* `partner` is a name as the store has it, else a PLMN that has no name */
    int64_t id;            /* of a finding */
    int64_t after_id;      /* findings that are newer than that one */
    nanos interval;        /* of the KPIs; 0 for five minutes */

    /* Further values of the fields above. A row passes if it has any value of each field. */
    struct alternative {
        enum filter_field field;
        struct text value;
    } alternatives[MOST_ALTERNATIVES];
    size_t alternative_count;
};

/* Gives the field one more value. False if there is no room for it. */
bool filter_add(struct filter *filter, enum filter_field field, struct bytes value);

/* NULL past the field's last value. */
const char *filter_value(const struct filter *filter, enum filter_field field, size_t index);

enum subject { OF_FINDINGS, OF_SESSIONS, OF_SUBSCRIBERS, OF_PEERS, OF_ATTEMPTS, OF_TRAFFIC, OF_MESSAGES };

/* Appends a condition on the rows `v`. Of other rows than findings, the filters that only findings have pick
 * those that have such a finding. */
void filter_append_sql(struct buffer *sql, enum subject subject, const struct filter *filter);

/* Appends the part of that condition that an index answers at once, or "1". */
void filter_append_indexed_sql(struct buffer *sql, enum subject subject, const struct filter *filter);
void filter_bind(sqlite3_stmt *query, const struct filter *filter);

/* The first subscriber as the store spells it, wildcards and all. */
struct text filter_subscriber(const struct filter *filter);

/* Text with * and ?, as a pattern for LIKE. */
void filter_append_pattern(struct buffer *pattern, const char *text);
