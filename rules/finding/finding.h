/* One fault, with its repeats, its evidence and its outcome. */
#pragma once

#include "rules/finding/catalogue.h"
#include "rules/track/roaming.h"

enum outcome { OUTCOME_UNSEEN, OUTCOME_ACCEPTED, OUTCOME_DOWNGRADED, OUTCOME_REJECTED };

enum { MOST_EVIDENCE = 8, RECENT_OCCURRENCES = 8 };

struct finding {
    uint64_t key;
    enum rule_id rule;
    enum outcome outcome;
    uint64_t settled_count; /* its count when the outcome was recorded */
    uint32_t variants;      /* other values seen for the same subject */
    nanos time, last_time;
    uint64_t count, session_id;
    const char *interface;
    const struct network *sender;
    struct roaming roaming;
    struct subscriber subscriber;
    struct address src, dst;
    char *summary; /* owns the next two as well */
    const char *observed, *expected;
    struct frame *evidence[MOST_EVIDENCE];
    uint64_t messages[MOST_EVIDENCE]; /* the fingerprint of each frame's; 0 for none */
    size_t evidence_count;
    const char *waiver; /* its reason; set when the finding is passed on */
    uint64_t recent[RECENT_OCCURRENCES];
    bool was_passed_on; /* from then on its time stays, since the store knows it by that */
};

/* The rule's, or a step lower where the receiver refused the fault as it should. */
enum severity finding_severity(const struct finding *finding);

/* NULL for OUTCOME_UNSEEN. */
const char *outcome_name(enum outcome outcome);
