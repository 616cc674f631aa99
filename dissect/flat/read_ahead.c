#include "dissect/flat/read_ahead.h"

#include <pthread.h>

#include "base/memory.h"
#include "dissect/flat/slice.h"

/* The caller's thread counts all packets, so it could not keep up with more workers. */
enum { MOST_WORKERS = 15, SLICES_A_THREAD = 4, MOST_SLICES = (MOST_WORKERS + 1) * SLICES_A_THREAD };

enum { SLICES_A_DROP = 32 };

struct read_ahead {
    struct file_part part;     /* its bytes are empty while the workers stand still */
    struct file_slice *slices; /* slice n of the part is at n % slice_room */
    size_t slice_room, worker_count;
    pthread_t workers[MOST_WORKERS];

    /* The caller's own. */
    const struct file_slice *current;
    size_t next_run;

    pthread_mutex_t lock;
    pthread_cond_t has_work, has_result;
    size_t wanted, claimed,
        count; /* the slice that the caller has come to, those begun, and all of the part */
    size_t busy;
    bool is_parsed[MOST_SLICES];
    bool must_stop;
};

/* With the lock, which it gives up meanwhile. False if there is nothing to do. */
static bool parse_next_slice(struct read_ahead *ahead)
{
    if (ahead->claimed >= ahead->count || ahead->claimed >= ahead->wanted + ahead->slice_room)
        return false;
    size_t number = ahead->claimed++, place = number % ahead->slice_room;
    ahead->busy++;
    pthread_mutex_unlock(&ahead->lock);
    slice_parse_part(&ahead->slices[place], &ahead->part, number);
    size_t passed = number - ahead->slice_room; /* the caller has left the slices before it */
    if (ahead->part.is_mapped && number > ahead->slice_room && passed % SLICES_A_DROP == 0)
        mapping_drop_pages(bytes_after(bytes_first(ahead->part.bytes, passed * SLICE_BYTES),
                                       (passed - SLICES_A_DROP) * SLICE_BYTES));
    pthread_mutex_lock(&ahead->lock);
    ahead->busy--;
    ahead->is_parsed[place] = true;
    pthread_cond_signal(&ahead->has_result);
    return true;
}

static void *work(void *context)
{
    struct read_ahead *ahead = context;
    pthread_mutex_lock(&ahead->lock);
    while (!ahead->must_stop)
        if (!parse_next_slice(ahead))
            pthread_cond_wait(&ahead->has_work, &ahead->lock);
    pthread_mutex_unlock(&ahead->lock);
    return NULL;
}

struct read_ahead *read_ahead_new(size_t threads)
{
    size_t workers = size_min(threads - 1, MOST_WORKERS), room = (workers + 1) * SLICES_A_THREAD;
    struct read_ahead *ahead = memory_take(sizeof *ahead);
    if (!ahead)
        return NULL;
    *ahead = (struct read_ahead){.slices = memory_take_large(room * sizeof *ahead->slices),
                                 .slice_room = room,
                                 .lock = PTHREAD_MUTEX_INITIALIZER,
                                 .has_work = PTHREAD_COND_INITIALIZER,
                                 .has_result = PTHREAD_COND_INITIALIZER};
    if (!ahead->slices) {
        free(ahead);
        return NULL;
    }
    /* With fewer workers than asked for, it is only slower. */
    while (ahead->worker_count < workers &&
           pthread_create(&ahead->workers[ahead->worker_count], NULL, work, ahead) == 0)
        ahead->worker_count++;
    return ahead;
}

void read_ahead_stop(struct read_ahead *ahead)
{
    if (!ahead || !ahead->part.bytes.size)
        return;
    pthread_mutex_lock(&ahead->lock);
    ahead->count = 0;
    while (ahead->busy)
        pthread_cond_wait(&ahead->has_result, &ahead->lock);
    pthread_mutex_unlock(&ahead->lock);
    ahead->part.bytes = (struct bytes){0};
}

static void start(struct read_ahead *ahead, const struct file_part *part)
{
    ahead->part = *part;
    ahead->current = NULL;
    pthread_mutex_lock(&ahead->lock);
    ahead->wanted = ahead->claimed = 0;
    ahead->count = (ahead->part.bytes.size + SLICE_BYTES - 1) / SLICE_BYTES;
    memset(ahead->is_parsed, 0, sizeof ahead->is_parsed);
    pthread_cond_broadcast(&ahead->has_work);
    pthread_mutex_unlock(&ahead->lock);
}

/* The caller parses slices too, rather than wait. */
static void go_to_slice(struct read_ahead *ahead, size_t number)
{
    pthread_mutex_lock(&ahead->lock);
    for (;;) {
        bool *is_parsed = &ahead->is_parsed[ahead->wanted % ahead->slice_room];
        if (*is_parsed && ahead->wanted == number)
            break;
        if (*is_parsed) {
            *is_parsed = false;
            /* Waking a thread is dear, so the workers get several slices at once. */
            if (ahead->claimed - ++ahead->wanted <= ahead->slice_room / 2)
                pthread_cond_broadcast(&ahead->has_work);
        } else if (!parse_next_slice(ahead)) {
            pthread_cond_wait(&ahead->has_result, &ahead->lock);
        }
    }
    pthread_mutex_unlock(&ahead->lock);
    ahead->current = &ahead->slices[number % ahead->slice_room];
    ahead->next_run = 0;
}

/* NULL unless a run begins at that place in the part. */
static const struct record_run *run_at(struct read_ahead *ahead, size_t place)
{
    if (!ahead->current || place / SLICE_BYTES != ahead->wanted)
        go_to_slice(ahead, place / SLICE_BYTES);
    for (; ahead->next_run < ahead->current->run_count; ahead->next_run++) {
        const struct record_run *run = &ahead->current->runs[ahead->next_run];
        if (run->start >= place)
            return run->start == place ? run : NULL;
    }
    return NULL;
}

const struct record_run *read_ahead_find(struct read_ahead *ahead, const struct file_part *rest)
{
    if (ahead->part.name != rest->name ||
        memcmp(&ahead->part.format, &rest->format, sizeof rest->format) != 0)
        read_ahead_stop(ahead);
    if (!ahead->part.bytes.size && rest->bytes.size < SLICE_BYTES)
        return NULL;
    if (!ahead->part.bytes.size)
        start(ahead, rest);
    return run_at(ahead, ahead->part.bytes.size - rest->bytes.size);
}

void read_ahead_free(struct read_ahead *ahead)
{
    if (!ahead)
        return;
    pthread_mutex_lock(&ahead->lock);
    ahead->must_stop = true;
    pthread_cond_broadcast(&ahead->has_work);
    pthread_mutex_unlock(&ahead->lock);
    for (size_t i = 0; i < ahead->worker_count; i++)
        pthread_join(ahead->workers[i], NULL);
    free(ahead->slices);
    free(ahead);
}
