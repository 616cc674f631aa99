/* The findings that each output has yet to get. They come from the store, so an output that is down loses
 * nothing. While the store cannot be written they come from memory, without an id, and are not given again
 * when they have been stored. Any thread may call these functions, once all outputs have subscribed. */
#pragma once

#include <pthread.h>

#include "store/db/store.h"
#include "store/write/recorder.h"

enum { ALERTS_A_BATCH = 100, MOST_SUBSCRIPTIONS = 4 };

/* An alarm is told of twice. A position in the store is a finding's id, or its place among the cleared. */
enum alert_kind { ALERT_OPENED, ALERT_CLEARED, ALERT_KINDS };

struct positions {
    int64_t of[ALERT_KINDS];
};

struct subscription {
    /* Set by the output. With a name, it goes on after a restart from where it was. */
    const char *name;
    enum severity least;
    bool skips_waived;

    struct positions cursor; /* the last that it is done with */
    struct table unsent;     /* the alerts in memory */
    struct table sent; /* so that a finding that is stored late, or again in a new store, is not sent twice */
};

struct alert_batch {
    struct row rows[ALERTS_A_BATCH];
    uint64_t keys[ALERTS_A_BATCH];
    int64_t positions[ALERTS_A_BATCH];
    size_t count;
    enum alert_kind kind;
    int64_t end; /* also past the findings that the output does not want; 0 if the store had none */
};

struct alert_feed {
    pthread_mutex_t lock;
    struct store reader;
    struct store standby; /* gives a finding that cannot be stored the form of one that is */
    struct subscription subscriptions[MOST_SUBSCRIPTIONS];
    size_t count;
    bool was_attached;
    int64_t earlier_id; /* of the last finding of the runs before */
    struct text column_names[MOST_CELLS];
};

void alert_feed_init(struct alert_feed *feed);
void alert_feed_free(struct alert_feed *feed);
struct subscription *alert_feed_subscribe(struct alert_feed *feed, const char *name);

/* For the store's writer. `last` are the last positions that the store before this one gave out, if there was
 * one. */
bool alert_feed_attach(struct alert_feed *feed, const char *path, struct positions last, struct error *error);
void alert_feed_detach(struct alert_feed *feed);
void alert_feed_save_cursors(struct alert_feed *feed, struct store *writer);

/* A new finding or its evidence, which the store cannot take now. Publish them after each batch. */
void alert_feed_put_unstored(struct alert_feed *feed, enum row_kind kind, const struct row *row);
void alert_feed_publish_unstored(struct alert_feed *feed);

/* The next alerts, which stay the next until the first `count` of them are confirmed. */
bool alert_feed_fetch(struct alert_feed *feed, struct subscription *subscription, struct alert_batch *batch,
                      struct error *error);
void alert_feed_confirm(struct alert_feed *feed, struct subscription *subscription,
                        const struct alert_batch *batch, size_t count);
void alert_batch_free(struct alert_batch *batch);

/* The store for a short query, or NULL while there is none. Give it back in either case. */
struct store *alert_feed_borrow_store(struct alert_feed *feed);
void alert_feed_return_store(struct alert_feed *feed);

/* The last that the store gave out. */
struct positions store_last_positions(struct store *store);
