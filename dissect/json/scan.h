/* The one pass that turns JSON text into a tape. */
#pragma once

#include "base/arena.h"
#include "dissect/json/dictionary.h"
#include "dissect/json/tape.h"

/* NULL for text that is no JSON. Unless jansson has written the text, also NULL for all that is left to
 * jansson to judge: a member that is there twice, bytes outside ASCII, a very long number, a very large
 * object. */
struct tape *tape_scan(struct arena *arena, const struct dictionary *dictionary, struct bytes text,
                       bool is_from_jansson);
