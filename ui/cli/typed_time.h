/* Times as people type them. */
#pragma once

#include "store/query/query.h"

/* A date with or without a time, a time of day, an age such as "2h" or "1w", "now", "today" or "yesterday".
 * UTC unless it has an offset. A time of day is the last one within `covered`, or else the nearest to it.
 * With `is_end`, a whole day means its last moment. */
bool typed_time_parse(struct bytes text, struct store_span covered, bool is_end, nanos *time);
