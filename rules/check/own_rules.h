/* Applies users' own rules to each message. */
#pragma once

#include "rules/check/window.h"
#include "rules/local/rules.h"

/* All zeros but the reporter is the state without rules. */
struct own_rule_checks {
    struct reporter *reporter;
    LIST(const struct local_rule) rules;
    struct counting *countings[MOST_LOCAL_RULES]; /* NULL for a rule without a threshold */
};

/* The old rules may be freed afterwards. A rule whose id and threshold stay the same keeps its counts. */
void own_rules_set(struct own_rule_checks *checks, const struct local_rules *rules);
void check_own_rules(struct own_rule_checks *checks, const struct observation *observation);
void own_rules_expire(struct own_rule_checks *checks);
