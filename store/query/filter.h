/* Which rows a query wants, and that as SQL. */
#pragma once

#include "rules/finding/catalogue.h"
#include "store/db/statement.h"

/* What is zero or empty filters nothing. The texts may hold * and ?, and ignore the case of ASCII letters. */
struct filter {
    nanos since, until;
    struct text partner;    /* its name or one of its PLMNs */
    struct text subscriber; /* bare digits are an IMSI */
    struct text rule;
    struct text words;      /* anywhere in a row's texts */
    struct text state;      /* of a finding, or "waived" */
    enum severity severity; /* that or worse */
    bool only_this_run, leaves_out_waived;
    bool is_partner_exact; /* `partner` is a name as the store has it, else a PLMN that has no name */
    int64_t id;            /* of a finding */
    int64_t after_id;      /* findings that are newer than that one */
    nanos interval;        /* of the KPIs; 0 for five minutes */
};

enum subject { OF_FINDINGS, OF_SESSIONS, OF_SUBSCRIBERS, OF_PEERS, OF_ATTEMPTS, OF_TRAFFIC };

/* Appends a condition on the rows `v`. Of other rows than findings, the filters that only findings have pick
 * those that have such a finding. */
void filter_append_sql(struct buffer *sql, enum subject subject, const struct filter *filter);
void filter_bind(sqlite3_stmt *query, const struct filter *filter);

/* The subscriber as the store spells it, wildcards and all. */
struct text filter_subscriber(const struct filter *filter);

/* Text with * and ?, as a pattern for LIKE. */
void filter_append_pattern(struct buffer *pattern, const char *text);
