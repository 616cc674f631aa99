/* Whether a message passes between two networks, and which of them is the subscriber's home. */
#pragma once

#include "rules/observation.h"

/* Two networks, in either order, with no subscriber to tell home from visited. */
struct roaming roaming_between(const struct engine *engine, const struct network *a, const struct network *b);

/* From the networks of a user-plane packet's addresses: uplink goes home. */
struct roaming roaming_across(const struct engine *engine, const struct network *from,
                              const struct network *to, bool is_uplink);

/* What is known of a subscriber without a message that crosses; all zeros for one at home. */
struct roaming roaming_of_subscriber(struct engine *engine, const struct subscriber *subscriber);

/* Sets `crosses`, `sender`, `receiver` and `roaming` for a request, or a response whose request was not seen.
 * A `roaming` that the observation already has, from a session or a learnt URI, is taken into account. */
void crossing_find(struct observation *observation);

/* The same by the addresses alone, for a message that shows no subscriber's home. */
void crossing_find_ends(struct observation *observation);
