#include "store/live/spool.h"

#include "base/memory.h"

/* The row's bytes follow its cells. */
struct spooled {
    struct spooled *next;
    enum row_kind kind;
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

bool spool_put(struct spool *spool, enum row_kind kind, const struct row *row)
{
    if (kind == ROW_EVIDENCE && spool->has_lost_finding)
        return true;
    struct queue *queue = &spool->queues[kind <= ROW_EVIDENCE ? QUEUE_FINDINGS : QUEUE_BULK];
    struct spooled *copy = copy_row(kind, row);
    pthread_mutex_lock(&spool->lock);
    bool fits = copy && (queue->bytes < MOST_SPOOL / QUEUE_KINDS || kind == ROW_EVIDENCE);
    if (fits) {
        *(queue->last ? &queue->last->next : &queue->first) = copy;
        queue->last = copy;
        queue->rows++;
        queue->bytes += copy->size;
    }
    queue->lost += !fits && kind != ROW_EVIDENCE;
    pthread_mutex_unlock(&spool->lock);
    if (kind == ROW_FINDING)
        spool->has_lost_finding = !fits;
    if (!fits)
        free(copy);
    return fits;
}

struct queue spool_state(struct spool *spool, enum queue_kind which)
{
    pthread_mutex_lock(&spool->lock);
    struct queue state = spool->queues[which];
    pthread_mutex_unlock(&spool->lock);
    return state;
}

size_t spool_visit(struct spool *spool, enum queue_kind which, size_t most,
                   void (*visit)(void *context, enum row_kind kind, const struct row *row), void *context)
{
    struct queue queue = spool_state(spool, which);
    struct spooled *each = NULL;
    size_t count = size_min(queue.rows, most);
    for (size_t i = 0; i < count; i++) {
        each = each ? each->next : queue.first; /* the writer may be setting the last one's link */
        uint8_t *bytes = (uint8_t *)(each->cells + each->count);
        struct row row = {.count = each->count,
                          .bytes = {.data = bytes, .size = each->size - (size_t)(bytes - (uint8_t *)each)}};
        memcpy(row.cells, each->cells, each->count * sizeof *each->cells);
        visit(context, each->kind, &row);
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
