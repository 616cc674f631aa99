/* One fault, with its repeats, its evidence and its outcome. */
#pragma once

#include "rules/finding/catalogue.h"
#include "rules/track/roaming.h"

enum outcome { OUTCOME_UNSEEN, OUTCOME_ACCEPTED, OUTCOME_DOWNGRADED, OUTCOME_REJECTED };

enum { MOST_EVIDENCE = 8, RECENT_OCCURRENCES = 8 };

/* What one of the users' own rules has in place of a row in the catalogue. */
struct local_identity {
    char id[64];
    enum severity severity;
};

struct finding {
    uint64_t key;
    enum rule_id rule;
    enum outcome outcome;
    uint64_t settled_count; /* its count when the outcome was recorded */
    uint32_t variants;      /* other values seen for the same subject */
    nanos time, last_time;
    uint64_t count, session_id;
    nanos cleared; /* when an alarm's cause ended; 0 until then */
    const char *interface;
    const struct operation *operation; /* of the first message; may be NULL */
    enum protocol protocol;            /* of that operation */
    struct local_identity local;       /* for RULE_LOCAL */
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
    /* For a finding about many subscribers: those that were added since it was last passed on, each ended by
     * a NUL. */
    struct buffer listed;
    size_t listed_count; /* of all */
    uint64_t recent[RECENT_OCCURRENCES];
    bool was_passed_on; /* from then on its time stays, since the store knows it by that */
};

/* The catalogue's, or that of the user's own rule. */
const char *finding_rule_id(const struct finding *finding);

/* The screening category of its operation, "1" to "3"; NULL if it has none. */
const char *finding_category(const struct finding *finding);

/* Replaces its summary and its values, which may be NULL. */
void finding_describe(struct finding *finding, const char *summary, const char *observed,
                      const char *expected);

/* `message` is the fingerprint of the message in the frame, or 0. A finding keeps the first `most`. */
void finding_add_evidence(struct finding *finding, const struct frame *frame, uint64_t message, size_t most);

/* The rule's, or a step lower where the receiver refused the fault as it should. */
enum severity finding_severity(const struct finding *finding);

/* NULL for OUTCOME_UNSEEN. */
const char *outcome_name(enum outcome outcome);
