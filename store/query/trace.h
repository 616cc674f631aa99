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

/* Of a row of the findings, sessions or subscribers. */
struct traced traced_finding(const struct row *finding);
struct traced traced_session(const struct row *session);

/* Who an IMSI, SUCI, MSISDN, IMEI, UE address or TEID is, within the filter's times, the newest first.
 * Returns how many there are, up to `most`. */
size_t store_identify(struct store *store, const char *identity, const struct filter *filter,
                      struct traced *matches, size_t most);

/* See trace.sql. */
bool store_list_steps(struct store *store, const struct traced *traced, struct row_visitor visitor);
bool store_list_traced_sessions(struct store *store, const struct traced *traced, struct row_visitor visitor);

/* A row of the messages, or of the evidence. */
bool store_visit_message(struct store *store, int64_t message, struct row_visitor visitor);
bool store_visit_evidence(struct store *store, int64_t finding, int64_t position, struct row_visitor visitor);
