/* What could not be checked. */
#pragma once

#include "rules/finding/reporter.h"

struct coverage {
    struct counters covered; /* as far as the notices have told of them */
};

void cover_link(struct reporter *reporter, const struct observation *observation, enum notice_kind kind,
                const char *reason);
void cover_unread(struct reporter *reporter, const struct notice *notice);

/* Whether the addresses alone show that traffic passes between two networks. */
bool coverage_crosses_border(const struct networks *networks, const struct ends *ends);
void cover_message(struct reporter *reporter, const struct observation *observation);

/* Reports what the counters have gained over `covered`, and brings that up to date. */
void cover_run(struct reporter *reporter, struct counters *covered);
void cover_blindness(struct reporter *reporter, nanos since, const char *summary);

/* The rule would have fired, but signalling that explains what was seen may have been missed. */
void cover_held_back(struct reporter *reporter, struct observation observation, enum rule_id rule);
