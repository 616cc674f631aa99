/* The thread that writes a live run's store, so that nothing the store does can hold up the capture. */
#pragma once

#include "store/live/live_store.h"
#include "store/live/spool.h"

struct live_writer {
    /* Set these after `live_writer_init`, and the first two members of `live`. */
    nanos most_age;
    bool holds_engine_back; /* the input can wait, so no row is lost for the store's being slow */

    struct live_store live;
    struct alert_feed feed;
    struct spool spool;
    pthread_t thread;
    bool is_started;
    size_t batch_rows; /* halved after a failure, in case a smaller transaction fits */
    nanos swept_at;
    uint64_t swept_rows; /* of the removed ones */
    nanos trouble_since; /* by the running clock; 0 while there is none */

    pthread_mutex_t lock;
    struct error trouble; /* under the lock; empty unless it is failing */

    _Atomic nanos now; /* the engine's */
    _Atomic uint64_t written_rows, removed_rows, early_findings;
    /* It is failing when trouble has lasted for a moment, and down when alerts no longer wait for it. */
    atomic_bool is_failing, is_down, must_stop;
};

void live_writer_init(struct live_writer *live_writer, complainer *complain);

/* Once its store has been opened, and the outputs have subscribed to its feed. */
bool live_writer_start(struct live_writer *live_writer);

/* Waits first if it holds the engine back. False if the row found no room. */
bool live_writer_put(struct live_writer *live_writer, enum queue_kind which, enum row_kind kind,
                     const struct row *row);

/* Why it is failing. */
struct error live_writer_trouble(struct live_writer *live_writer);

/* Writes what is left. False, having complained, if rows had to be given up. */
bool live_writer_stop(struct live_writer *live_writer);
void live_writer_close(struct live_writer *live_writer);
