/* Who may ask what across the border. */
#include "rules/wiring/state.h"

const struct listener screening_listener = {.size = 1};
