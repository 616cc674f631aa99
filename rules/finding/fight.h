/* The techniques of MITRE FiGHT that rules and findings show. The mapping is model-labelled. */
#pragma once

#include "rules/finding/finding.h"

/* Such as "FGT1199.501"; NULL where none fits. */
const char *rule_fight_id(const struct rule *rule);

/* The rule's, unless what the operation asks for shows a more exact one. */
const char *finding_fight_id(const struct finding *finding);
