#include "store/write/row_queue.h"

#include <pthread.h>

#include "base/memory.h"

/* The batches hold what arrives during a commit. */
enum { BATCHES = 16, ROWS_A_BATCH = 256, BYTES_A_BATCH = 1 << 20, MOST_KEPT_ROW_BYTES = 4096 };

struct batch {
    struct row rows[ROWS_A_BATCH];
    enum row_kind kinds[ROWS_A_BATCH];
    size_t count, bytes;
};

struct row_queue {
    void (*take)(void *context, enum row_kind kind, const struct row *row);
    void *context;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    size_t given, taken; /* batches so far */
    bool has_ended;
    struct batch batches[BATCHES];
};

static void take_batch(struct row_queue *queue, struct batch *batch)
{
    for (size_t i = 0; i < batch->count; i++) {
        queue->take(queue->context, batch->kinds[i], &batch->rows[i]);
        if (batch->rows[i].bytes.capacity > MOST_KEPT_ROW_BYTES)
            row_free(&batch->rows[i]);
    }
    batch->count = batch->bytes = 0;
}

static void *take_batches(void *context)
{
    struct row_queue *queue = context;
    pthread_mutex_lock(&queue->lock);
    while (queue->taken < queue->given || !queue->has_ended) {
        if (queue->taken == queue->given) {
            pthread_cond_wait(&queue->changed, &queue->lock);
            continue;
        }
        pthread_mutex_unlock(&queue->lock);
        take_batch(queue, &queue->batches[queue->taken % BATCHES]);
        pthread_mutex_lock(&queue->lock);
        queue->taken++;
        pthread_cond_signal(&queue->changed);
    }
    pthread_mutex_unlock(&queue->lock);
    return NULL;
}

struct row_queue *row_queue_start(void (*take)(void *context, enum row_kind kind, const struct row *row),
                                  void *context)
{
    struct row_queue *queue = memory_zeroed(sizeof *queue);
    if (!queue)
        return NULL;
    queue->take = take;
    queue->context = context;
    pthread_mutex_init(&queue->lock, NULL);
    pthread_cond_init(&queue->changed, NULL);
    if (pthread_create(&queue->thread, NULL, take_batches, queue) == 0)
        return queue;
    free(queue);
    return NULL;
}

static void hand_over(struct row_queue *queue, bool is_last)
{
    pthread_mutex_lock(&queue->lock);
    queue->given++;
    queue->has_ended = is_last;
    pthread_cond_signal(&queue->changed);
    while (queue->given - queue->taken == BATCHES)
        pthread_cond_wait(&queue->changed, &queue->lock);
    pthread_mutex_unlock(&queue->lock);
}

void row_queue_put(void *context, enum row_kind kind, const struct row *row)
{
    struct row_queue *queue = context;
    struct batch *batch = &queue->batches[queue->given % BATCHES];
    row_copy(&batch->rows[batch->count], row);
    batch->kinds[batch->count++] = kind;
    batch->bytes += row->bytes.size;
    if (batch->count == ROWS_A_BATCH || batch->bytes >= BYTES_A_BATCH)
        hand_over(queue, false);
}

void row_queue_finish(struct row_queue *queue)
{
    hand_over(queue, true);
    pthread_join(queue->thread, NULL);
    for (size_t i = 0; i < BATCHES; i++)
        for (size_t j = 0; j < ROWS_A_BATCH; j++)
            row_free(&queue->batches[i].rows[j]);
    pthread_cond_destroy(&queue->changed);
    pthread_mutex_destroy(&queue->lock);
    free(queue);
}
