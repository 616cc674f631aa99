/* Findings while they gather repeats, evidence and an outcome. */
#pragma once

#include "rules/finding/finding.h"
#include "rules/finding/refs.h"
#include "rules/track/subscribers.h"
#include "rules/track/transactions.h"

struct reporter_events {
    void *owner;
    void (*on_changed)(void *owner, const struct finding *finding); /* it is new, repeated or settled */
    void (*on_finding)(void *owner, const struct finding *finding); /* it is passed on */
};

struct reporter {
    const struct run *run;
    const struct subscribers *subscribers;
    struct reporter_events events;
    struct table open;
    struct refs_table of_requests; /* by transaction, until the answer */
    size_t anonymous[RULE_COUNT];  /* open findings that name no subscriber */
    size_t listed_bytes;           /* in all open findings */
    struct finding_refs raised;    /* by the message being checked */
    uint8_t qfi;                   /* of the flow being checked */
};

/* What was seen, and what should have been; either may be NULL. */
struct mismatch {
    const char *observed, *expected;
};

#define NO_VALUES ((struct mismatch){0})
#define VALUES(observed, expected) ((struct mismatch){observed, expected})

void reporter_init(struct reporter *reporter, const struct subscribers *subscribers,
                   struct reporter_events events);
void reporter_expire(struct reporter *reporter);

void finding_pass_on(struct reporter *reporter, struct finding *finding);

/* Passes on all that are open, in the order in which they began. */
void reporter_finish(struct reporter *reporter);

/* Raises a finding, or counts a repeat of it. */
__attribute__((cold)) void report(struct reporter *reporter, const struct observation *observation,
                                  enum rule_id rule, struct mismatch values, const char *summary, ...)
    PRINTF_LIKE(5, 6);

/* For faults that come in floods, under a rule that is not BY_VALUE: counts a repeat and is true, or is
 * false if the finding has yet to be reported. */
bool report_again(struct reporter *reporter, const struct observation *observation, enum rule_id rule);

/* Raises a finding or counts a repeat, and leaves it to the caller to describe it at once. `local` is NULL
 * except for RULE_LOCAL. The finding is valid until the next report; NULL without memory. */
struct finding *report_undescribed(struct reporter *reporter, const struct observation *observation,
                                   enum rule_id rule, const struct local_identity *local);

/* For a finding that is about many subscribers. */
void finding_list_subscriber(struct reporter *reporter, struct finding *finding, const char *subscriber);

/* The key of the finding that this observation would count for. */
uint64_t finding_key(const struct reporter *reporter, const struct observation *observation,
                     enum rule_id rule);

/* Records what the receiver did, with the observation as evidence. With `applies`, only for the rules that it
 * picks. */
void findings_settle(struct reporter *reporter, const struct observation *observation,
                     const struct finding_refs *refs, enum outcome outcome, bool (*applies)(enum rule_id));
bool findings_include(const struct reporter *reporter, const struct finding_refs *refs, enum rule_id rule);

/* What the request has raised gets its outcome from the answer. */
void findings_await_answer(struct reporter *reporter, const struct transaction *request);
void findings_take_answer(struct reporter *reporter, const struct observation *response);
