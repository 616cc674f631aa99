/* Hands what the dissectors emit to a sink that runs on a second thread, in the same order, so the results
 * are those of one thread. PFCP, SBI and the G-PDUs among them are queued. For any other message, and a long
 * run of flat G-PDUs, the queue is emptied first, and the sink is called on the caller's thread. */
#pragma once

#include "base/arena.h"
#include "dissect/dissector.h"

struct relay;

/* The dissectors count in `counters` and the sink in `sink_counters`, so that the threads share none. NULL on
 * failure. */
struct relay *relay_new(struct dissect_sink sink, struct counters *counters, struct counters *sink_counters);

/* Makes the dissector emit through the relay. */
void relay_attach(struct relay *relay, struct dissector *dissector);

/* In place of resetting the arena in which a message was built: it may be swapped for an empty one. */
void relay_recycle(struct relay *relay, struct arena *scratch);

/* Empties the queue; after it, this thread may call the sink. */
void relay_catch_up(struct relay *relay);

/* After the dissector has finished: moves all counts to the sink's, and frees the relay. */
void relay_finish(struct relay *relay);
