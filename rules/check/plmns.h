/* Whether a network gives its own PLMNs as its own (NG.113 7.6.8). */
#pragma once

#include "rules/finding/reporter.h"

/* For the protocols other than SBI, each under its own rule. */
void check_claims(struct reporter *reporter, const struct observation *observation, enum rule_id rule);

/* `home` must be the subscriber's network. */
void check_home(struct reporter *reporter, const struct observation *observation, const struct network *home,
                enum rule_id rule);
void check_plmns(struct reporter *reporter, const struct observation *observation);
