/* Finds what belongs to one subscriber, across all interfaces. */
#pragma once

#include "store/query/filter.h"

enum { MOST_TRACED_MESSAGES = 2000 };

/* Any of the first three may be empty or 0. */
struct traced {
    struct subscriber subscriber;
    int64_t session, finding;
    nanos since, until;
    struct text partner; /* only what is this one's, as the tallies name it */
    size_t most;         /* messages; 0 for MOST_TRACED_MESSAGES */
};

static inline bool traced_has_user(const struct traced *traced)
{
    return traced->session || subscriber_is_set(&traced->subscriber);
}

/* The subscriber, else the session or the finding. */
struct text traced_text(const struct traced *traced);

/* Of a row of the findings, sessions or subscribers. */
struct traced traced_finding(const struct row *finding);
struct traced traced_session(const struct row *session);

enum number_kind { NUMBER_ANY, NUMBER_IMSI, NUMBER_MSISDN, NUMBER_NATIONAL, NUMBER_IMEI };

struct typed_number {
    enum number_kind kind; /* as far as its spelling shows */
    struct digits digits;  /* empty if it is no number; of a national MSISDN, those after the 0 */
};

/* Reads "+44 (0)7700 900205", "IMSI 999 70 0000000123" and "49-015420-323751-8". */
struct typed_number typed_number_of(struct bytes text);

/* Who an IMSI, SUCI, MSISDN, IMEI, UE address or TEID is, within the filter's times, the newest first.
 * Returns how many there are, up to `most`. */
size_t store_identify(struct store *store, const char *identity, const struct filter *filter,
                      struct traced *matches, size_t most);

/* See trace.sql. */
bool store_list_steps(struct store *store, const struct traced *traced, struct row_visitor visitor);
bool store_list_traced_sessions(struct store *store, const struct traced *traced, struct row_visitor visitor);

/* See trace_evidence.sql. */
bool store_list_evidence(struct store *store, const struct traced *findings, size_t count,
                         struct row_visitor visitor);

/* A row of the messages, or of the evidence. */
bool store_visit_message(struct store *store, int64_t message, struct row_visitor visitor);
bool store_visit_evidence(struct store *store, int64_t finding, int64_t position, struct row_visitor visitor);

/* Binds the members as :subscriber, :session, :finding, :partner, :since, :until and :most. */
sqlite3_stmt *traced_query(struct store *store, const char *sql, const struct traced *traced);
