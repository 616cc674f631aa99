/* Whether a message passes between two networks, and which of them is the subscriber's home. */
#pragma once

#include "rules/track/subscribers.h"

/* Sets `crosses_border`, `sender`, `receiver` and `roaming` for a request, or a response whose request was
 * not seen. A `roaming` that the observation already has, from a session or a learnt URI, is taken into
 * account. */
void parties_find(struct subscribers *subscribers, struct observation *observation);

/* The same by the addresses alone, for a message that shows no subscriber's home. */
void parties_find_by_address(struct observation *observation);
