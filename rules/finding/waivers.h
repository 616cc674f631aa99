/* Waivers, which are the one place where the agreements name the catalogue's rules. */
#pragma once

#include "rules/agreement/agreement.h"

/* The reason of the waiver that covers this rule and partner at that time; NULL if none does. */
const char *waiver_reason(const struct agreements *agreements, const char *rule_id,
                          const struct network *partner, nanos time);
