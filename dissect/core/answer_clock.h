/* Pairs the requests and answers of datagram protocols, as evidence of the offset between two taps' clocks.
 */
#pragma once

#include "dissect/core/message.h"
#include "probe/skew.h"

struct answer_clock;

/* To be given to free(); NULL without memory. */
struct answer_clock *answer_clock_new(struct skew *skew);
void answer_clock_note(struct answer_clock *clock, const struct message *message);
