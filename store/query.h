/* Reads a store's views. */
#pragma once

#include "rules/catalogue.h"
#include "store/store.h"

/* What is zero or empty filters nothing. The texts may hold * and ?, and ignore the case of ASCII letters. */
struct filter {
    nanos since, until;
    struct text partner;    /* its name or one of its PLMNs */
    struct text subscriber; /* bare digits are an IMSI */
    struct text rule;
    struct text words;      /* anywhere in a finding's texts */
    enum severity severity; /* that or worse */
    bool only_this_run;
    nanos interval; /* of the KPIs; 0 for five minutes */
};

enum listing {
    LIST_FINDINGS, /* by time */
    LIST_FINDINGS_WORST_FIRST,
    LIST_FINDING_TOTALS, /* by partner and rule: partner, rule, severity, findings, subscribers, count */
    LIST_FINDING_COUNT,  /* one row: findings */
    LIST_SESSIONS,
    LIST_PEERS,
    LIST_KPIS, /* see kpi.sql */
};

struct page {
    uint64_t offset, limit; /* a limit of 0 is none */
};

struct row_visitor {
    void *context;
    void (*on_row)(void *context, const struct row *row);
    void (*on_columns)(void *context,
                       const struct row *nulls); /* first, also if there are no rows; may be NULL */
};

/* On other listings than findings, the filters that only findings have pick the rows that have such a
 * finding. */
bool store_list(struct store *store, enum listing listing, const struct filter *filter, struct page page,
                struct row_visitor visitor);

uint64_t store_count_findings(struct store *store, const struct filter *filter);

/* The messages that the finding's evidence frames completed, in order. */
bool store_list_evidence_messages(struct store *store, int64_t finding, struct row_visitor visitor);

/* Changes when another process has written to the store. */
int64_t store_data_version(struct store *store);
