#include "store/live/spool.h"

#include "base/memory.h"

/* The row's bytes follow its cells. */
struct spooled {
    struct spooled *next;
    enum row_kind kind;
    uint64_t group;
    size_t size, count;
    struct cell cells[];
};

void spool_init(struct spool *spool)
{
    *spool = (struct spool){.lock = PTHREAD_MUTEX_INITIALIZER};
}

void spool_free(struct spool *spool)
{
    for (enum queue_kind which = 0; which < QUEUE_KINDS; which++)
        spool_remove(spool, which, spool->queues[which].rows);
}

static struct spooled *copy_row(enum row_kind kind, const struct row *row)
{
    size_t cells_size = row->count * sizeof *row->cells,
           size = sizeof(struct spooled) + cells_size + row->bytes.size;
    struct spooled *copy = row->bytes.failed ? NULL : memory_take(size);
    if (!copy)
        return NULL;
    *copy = (struct spooled){.kind = kind, .size = size, .count = row->count};
    memcpy(copy->cells, row->cells, cells_size);
    if (row->bytes.size)
        memcpy(copy->cells + row->count, row->bytes.data, row->bytes.size);
    return copy;
}

static size_t room_of(enum queue_kind which)
{
    static const size_t sixteenths[QUEUE_KINDS] = {
        [QUEUE_FINDINGS] = 6, [QUEUE_NEWS] = 1, [QUEUE_STATE] = 1, [QUEUE_BULK] = 8};
    return MOST_SPOOL / 16 * sixteenths[which];
}

bool spool_put(struct spool *spool, enum queue_kind which, enum row_kind kind, const struct row *row)
{
    struct queue *queue = &spool->queues[which];
    bool has_groups = which <= QUEUE_NEWS, is_evidence = has_groups && kind == ROW_EVIDENCE;
    if (is_evidence && queue->is_losing_group)
        return true;
    struct spooled *copy = copy_row(kind, row);
    pthread_mutex_lock(&spool->lock);
    bool fits = copy && (queue->bytes < room_of(which) || is_evidence);
    if (fits) {
        copy->group = spool->group;
        *(queue->last ? &queue->last->next : &queue->first) = copy;
        queue->last = copy;
        queue->rows++;
        queue->unready_rows += has_groups;
        queue->bytes += copy->size;
    }
    queue->lost += !fits && !is_evidence;
    queue->is_losing_group = !fits && !is_evidence;
    pthread_mutex_unlock(&spool->lock);
    if (!fits)
        free(copy);
    return fits;
}

void spool_end_group(struct spool *spool)
{
    pthread_mutex_lock(&spool->lock);
    spool->queues[QUEUE_FINDINGS].unready_rows = spool->queues[QUEUE_NEWS].unready_rows = 0;
    spool->group++;
    pthread_mutex_unlock(&spool->lock);
}

struct queue spool_state(struct spool *spool, enum queue_kind which)
{
    pthread_mutex_lock(&spool->lock);
    struct queue state = spool->queues[which];
    pthread_mutex_unlock(&spool->lock);
    return state;
}

bool spool_is_long(struct spool *spool, enum queue_kind which, size_t rows)
{
    struct queue queue = spool_state(spool, which);
    return queue.rows - queue.unready_rows > rows || queue.bytes > room_of(which) / 2;
}

size_t spool_visit(struct spool *spool, enum queue_kind which, struct spool_batch batch)
{
    struct queue queue = spool_state(spool, which);
    struct spooled *each = NULL;
    size_t count = 0;
    for (size_t size = 0; count < queue.rows - queue.unready_rows; count++, size += each->size) {
        each = each ? each->next : queue.first; /* the writer may be setting the last one's link */
        if (count && each->kind != ROW_EVIDENCE && (count >= batch.most_rows || size >= batch.most_bytes))
            break;
        uint8_t *bytes = (uint8_t *)(each->cells + each->count);
        struct row row = {.count = each->count,
                          .bytes = {.data = bytes, .size = each->size - (size_t)(bytes - (uint8_t *)each)}};
        memcpy(row.cells, each->cells, each->count * sizeof *each->cells);
        batch.visit(batch.context, each->kind, &row);
    }
    return count;
}

void spool_remove(struct spool *spool, enum queue_kind which, size_t count)
{
    struct queue *queue = &spool->queues[which];
    for (; count; count--) {
        pthread_mutex_lock(&spool->lock);
        struct spooled *first = queue->first;
        if (!(queue->first = first->next))
            queue->last = NULL;
        queue->rows--;
        queue->bytes -= first->size;
        pthread_mutex_unlock(&spool->lock);
        free(first);
    }
}

void spool_remove_stale_news(struct spool *spool)
{
    pthread_mutex_lock(&spool->lock);
    const struct spooled *waiting = spool->queues[QUEUE_FINDINGS].first;
    uint64_t first_waiting = waiting ? waiting->group : spool->group;
    pthread_mutex_unlock(&spool->lock);
    for (const struct spooled *news;
         (news = spool_state(spool, QUEUE_NEWS).first) && news->group < first_waiting;)
        spool_remove(spool, QUEUE_NEWS, 1);
}
