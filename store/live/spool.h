/* Rows on their way from the engine's thread to the store's. Findings have a queue of their own, which goes
 * first and has room when the other is full. */
#pragma once

#include <pthread.h>

#include "store/write/recorder.h"

enum queue_kind { QUEUE_FINDINGS, QUEUE_BULK, QUEUE_KINDS };

struct queue {
    struct spooled *first, *last;
    size_t rows, bytes;
    uint64_t lost; /* findings, or other rows */
};

struct spool {
    pthread_mutex_t lock;
    struct queue queues[QUEUE_KINDS];
    bool has_lost_finding; /* the last one, so its evidence goes too */
};

void spool_init(struct spool *spool);
void spool_free(struct spool *spool);

/* Copies the row, whose cells' names must outlive it. False, and counted, if there is no room. */
bool spool_put(struct spool *spool, enum row_kind kind, const struct row *row);

struct queue spool_state(struct spool *spool, enum queue_kind which);

/* For the reader alone. Shows up to `most` of the oldest rows, which stay until they are removed. */
size_t spool_visit(struct spool *spool, enum queue_kind which, size_t most,
                   void (*visit)(void *context, enum row_kind kind, const struct row *row), void *context);
void spool_remove(struct spool *spool, enum queue_kind which, size_t count);
