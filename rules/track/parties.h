/* Who sent a message to whom, for every protocol. The addresses decide where they belong to one network each.
 * Behind a carrier or a shared address, and where no one lists the address, the message's own claims do.
 *
 * A sender or receiver that is marked as a carrier stands for a network behind it that is not known. */
#pragma once

#include "rules/track/subscribers.h"

/* Sets `crosses_border`, `sender`, `receiver` and `roaming` for a request, or a response whose request was
 * not seen. A `roaming` that the observation already has, from a session or a learnt URI, is taken into
 * account. */
void parties_find(struct subscribers *subscribers, struct observation *observation);

/* The same for a message that crosses the border only if its addresses say so, and shows no subscriber's
 * home. */
void parties_find_by_address(struct observation *observation);

/* False if the message surely comes from another network than this one. */
bool sender_may_be(const struct observation *observation, const struct network *network);

/* For the start of a sentence: "Borealis", or "A network behind Transit". */
struct text sender_label(const struct observation *observation);
