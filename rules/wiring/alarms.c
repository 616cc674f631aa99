/* Alarms that compare a partner with its own normal. */
#include "rules/wiring/state.h"

const struct listener alarms_listener = {.size = 1};
