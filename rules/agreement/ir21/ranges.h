/* An IR.21 gives ranges by their first and last value. The agreements file wants prefixes. */
#pragma once

#include "rules/agreement/ir21/published.h"

/* Each adds the fewest prefixes that cover just the range, and is false for text that is no range. */

/* An address, a prefix, or "first - last". */
bool ranges_add_addresses(struct published_list *list, struct value_set *set, struct bytes text);

/* The numbers that begin with `lead` and go on with `first` to `last`. Those two may be empty. */
bool ranges_add_numbers(struct published_list *list, struct value_set *set, struct bytes lead,
                        struct bytes first, struct bytes last);

/* Sorts a set of number prefixes, and drops those that a shorter one covers. */
void ranges_drop_covered(struct value_set *set);
