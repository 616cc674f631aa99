/* Users' own rules. */
#include "rules/wiring/state.h"

const struct listener own_rules_listener = {.size = 1};
