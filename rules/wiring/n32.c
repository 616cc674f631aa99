/* What is kept and checked for N32 beyond single messages. */
#include "rules/wiring/state.h"

const struct listener n32_listener = {.size = 1};
