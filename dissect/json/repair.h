/* Text that is nearly JSON. Lenient parsers accept it, so one bad byte must not hide the rest of a body from
 * the rules. */
#pragma once

#include "base/arena.h"

/* A copy without what follows the top value and without commas before a closing bracket, and with '?' for
 * each byte and escape that a string may not hold. Empty without memory. */
struct bytes json_repair(struct arena *arena, struct bytes text);
