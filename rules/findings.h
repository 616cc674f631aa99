/* Findings while they gather repeats, evidence and an outcome. */
#pragma once

#include "base/table.h"
#include "rules/finding/catalogue.h"
#include "rules/observation.h"

enum outcome { OUTCOME_UNSEEN, OUTCOME_ACCEPTED, OUTCOME_DOWNGRADED, OUTCOME_REJECTED };

enum { MOST_EVIDENCE = 8, RECENT_OCCURRENCES = 8, MOST_FINDING_REFS = 7 };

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

/* Findings whose outcome a later message will show. */
struct finding_refs {
    uint64_t keys[MOST_FINDING_REFS];
    uint8_t qfis[MOST_FINDING_REFS]; /* the flow that each is about; 0 for none */
    uint8_t count;
};

struct findings {
    struct table open;
    size_t anonymous[RULE_COUNT]; /* open findings that name no subscriber */
    struct finding_refs raised;   /* by the message being checked */
    uint8_t qfi;                  /* of the flow being checked */
    bool keeps_packets;
};

/* What was seen, and what should have been; either may be NULL. */
struct mismatch {
    const char *observed, *expected;
};

#define NO_VALUES ((struct mismatch){0})
#define VALUES(observed, expected) ((struct mismatch){observed, expected})

void findings_init(struct engine *engine);

void finding_pass_on(struct engine *engine, struct finding *finding);

/* Passes on all that are open, in the order in which they began. */
void findings_finish(struct engine *engine);

/* Raises a finding, or counts a repeat of it. */
void report(const struct observation *observation, enum rule_id rule, struct mismatch values,
            const char *summary, ...) PRINTF_LIKE(4, 5);

/* For faults that come in floods, under a rule that is not BY_VALUE: counts a repeat and is true, or is
 * false if the finding has yet to be reported. */
bool report_again(const struct observation *observation, enum rule_id rule);

/* Records what the receiver did, with the observation as evidence. With `applies`, only for the rules that it
 * picks. */
void findings_settle(const struct observation *observation, const struct finding_refs *refs,
                     enum outcome outcome, bool (*applies)(enum rule_id));
bool findings_include(const struct engine *engine, const struct finding_refs *refs, enum rule_id rule);
/* Those that are about one of these QFIs, a bit for each. */
struct finding_refs finding_refs_on(const struct finding_refs *refs, uint64_t qfis);
void finding_refs_add(struct finding_refs *refs, const struct finding_refs *more);

/* The rule's, or a step lower where the receiver refused the fault as it should. */
enum severity finding_severity(const struct finding *finding);

/* NULL for OUTCOME_UNSEEN. */
const char *outcome_name(enum outcome outcome);
