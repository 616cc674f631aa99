/* Reads a store's views. */
#pragma once

#include "store/query/filter.h"

/* The owner of a PLMN that has no agreement. */
#define PLMN_NAME "iif(partner IS NULL, plmn_name(plmn), NULL) AS plmn_name"

#define FINDING_COLUMNS                                                                                      \
    "id, rule, severity, time, last_time, count, interface, partner, plmn, subscriber, src, dst, sender, "   \
    "summary, observed, expected, outcome, reference, evidence, session, state, waiver, comments, "          \
    "carrier, category, fight, cleared, subscribers, " PLMN_NAME

enum listing {
    LIST_FINDINGS, /* by time */
    LIST_FINDINGS_WORST_FIRST,
    LIST_FINDING_TOTALS, /* by partner and rule: partner, rule, severity, findings, subscribers, count, waived
                          */
    LIST_FINDING_COUNT,  /* one row: findings */
    LIST_SESSIONS,
    LIST_SESSION_TOTALS, /* one row: sessions, subscribers, uplink_bytes, downlink_bytes */
    LIST_PEERS,
    LIST_PARTNERS, /* partner: each name, or PLMN without one; takes only the filter's partner */
    LIST_MESSAGES,
    LIST_FAILURE_CAUSES,   /* procedure, cause, attempts, subscribers; the most frequent first */
    LIST_PROCEDURE_TOTALS, /* procedure, attempts, successes, success_rate */
    LIST_ATTEMPT_SPAN,     /* one row: first and last, in nanoseconds */
    LIST_KPIS,             /* see kpi.sql */
};

/* A limit of 0 is none. */
bool store_list(struct store *store, enum listing listing, const struct filter *filter, uint64_t limit,
                struct row_visitor visitor);

uint64_t store_count_findings(struct store *store, const struct filter *filter);

/* The times of the first and the last packet that the store has seen; zeros if it is empty. */
struct store_span {
    nanos first, last;
};
struct store_span store_span(struct store *store);

/* The operator's name in the agreements, else its PLMN, else empty. */
struct text store_operator(struct store *store);
