/* The store of a live run. It is opened as soon as that is possible, and made anew if it is taken away. */
#pragma once

#include <stdatomic.h>

#include "store/live/alert_feed.h"
#include "store/live/store_file.h"

struct live_store {
    /* Set these first; the rest starts as zeros. */
    const char *path;
    uint64_t most_bytes; /* of the store with its WAL */
    struct alert_feed *feed;
    complainer *complain;

    struct store store;
    struct store_file file;
    struct disk_share share;
    bool is_prepared;
    uint64_t wal_bytes;    /* in use */
    struct positions last; /* that the stores before this one gave out */
    nanos opened_at;       /* or tried to be, by the running clock */
    struct error open_error;

    /* Any thread may read these. */
    _Atomic uint64_t file_bytes, losses;
    _Atomic nanos lost_at; /* by the running clock */
    _Atomic(const char *) how_lost;
};

/* At the start. A store that is locked or has no room is no error, since that may pass. */
bool live_store_open(struct live_store *live, struct error *error);
void live_store_close(struct live_store *live);

/* Before each round of writing. False while nothing can be written. */
bool live_store_make_ready(struct live_store *live, struct error *trouble);

/* Begins a transaction. */
struct store *live_store_begin(struct live_store *live);

/* False if it failed; `trouble` then has the first cause. */
bool live_store_commit(struct live_store *live, struct error *trouble);

/* Empties the WAL as far as its readers allow. */
void live_store_empty_wal(struct live_store *live);
