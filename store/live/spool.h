/* Rows on their way from the engine's thread to the store's. Each queue has room of its own, so findings are
 * not lost to other rows. */
#pragma once

#include <pthread.h>

#include "store/write/recorder.h"

enum queue_kind {
    QUEUE_FINDINGS,
    QUEUE_NEWS, /* copies of the findings that are new, for alerts while the store cannot be written */
    QUEUE_STATE,
    QUEUE_BULK,
    QUEUE_KINDS
};

struct queue {
    struct spooled *first, *last;
    size_t rows, bytes;
    size_t unready_rows;  /* the last ones: a finding whose evidence is still to come */
    bool is_losing_group; /* that finding found no room, so its evidence goes too */
    uint64_t lost;        /* not counting evidence */
};

struct spool {
    pthread_mutex_t lock;
    struct queue queues[QUEUE_KINDS];
    uint64_t group; /* counts the calls of `spool_end_group` */
};

struct spool_batch {
    size_t most_rows, most_bytes; /* but it has one row at least, and a finding has all its evidence */
    void (*visit)(void *context, enum row_kind kind, const struct row *row);
    void *context;
};

void spool_init(struct spool *spool);
void spool_free(struct spool *spool);

/* Copies the row, whose cells' names must outlive it. False, and counted, if there is no room. */
bool spool_put(struct spool *spool, enum queue_kind which, enum row_kind kind, const struct row *row);

/* After a finding and its evidence; until then the reader sees neither. */
void spool_end_group(struct spool *spool);

struct queue spool_state(struct spool *spool, enum queue_kind which);

/* Whether the reader sees more rows than that, or the queue is half full. */
bool spool_is_long(struct spool *spool, enum queue_kind which, size_t rows);

/* The rest is for the reader alone. Shows the oldest rows, which stay until they are removed. */
size_t spool_visit(struct spool *spool, enum queue_kind which, struct spool_batch batch);
void spool_remove(struct spool *spool, enum queue_kind which, size_t count);

/* Removes the news whose findings have left their queue. */
void spool_remove_stale_news(struct spool *spool);
