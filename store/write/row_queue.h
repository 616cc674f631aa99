/* Hands rows to a second thread in batches, in order. The giver waits when that thread is behind. */
#pragma once

#include "store/write/recorder.h"

struct row_queue;

/* `take` is called on the new thread. NULL if that cannot be started. */
struct row_queue *row_queue_start(void (*take)(void *context, enum row_kind kind, const struct row *row),
                                  void *context);

/* `context` is the queue. It copies the row, whose cells' names must outlive the queue. Calls must not
 * overlap. */
void row_queue_put(void *context, enum row_kind kind, const struct row *row);

/* Waits until every row has been taken, and frees the queue. */
void row_queue_finish(struct row_queue *queue);
