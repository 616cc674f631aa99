/* Where subscribers are, and senders that ask about many of them. */
#include "rules/wiring/state.h"

const struct listener plausibility_listener = {.size = 1};
