#include "probe/unconfirmed.h"

#include "base/counters.h"

enum { MOST_FOR_ALL = 32 << 20, MOST_SPARE_BYTES = 4096 };

void unconfirmed_clear(struct unconfirmed *kept, struct unconfirmed_pool *pool)
{
    pool->bytes -= kept->newest.size;
    kept->lacks_older = false;
    if (!kept->newest.data)
        return;
    if (pool->spare_count < COUNT_OF(pool->spares) && kept->newest.capacity <= MOST_SPARE_BYTES)
        pool->spares[pool->spare_count++] =
            (struct buffer){.data = kept->newest.data, .capacity = kept->newest.capacity};
    else
        buffer_free(&kept->newest);
    kept->newest = (struct buffer){0};
}

void unconfirmed_pool_free(struct unconfirmed_pool *pool)
{
    while (pool->spare_count)
        buffer_free(&pool->spares[--pool->spare_count]);
}

void unconfirmed_add(struct unconfirmed *kept, struct bytes delivered, struct unconfirmed_pool *pool)
{
    if (!kept->newest.data && pool->spare_count)
        kept->newest = pool->spares[--pool->spare_count];
    if (kept->newest.size >= 2 * (size_t)MOST_UNCONFIRMED) {
        buffer_drop_front(&kept->newest, MOST_UNCONFIRMED);
        pool->bytes -= MOST_UNCONFIRMED;
        kept->lacks_older = true;
    }
    if (pool->bytes < MOST_FOR_ALL && buffer_append(&kept->newest, delivered)) {
        pool->bytes += delivered.size;
        return;
    }
    unconfirmed_clear(kept, pool);
    kept->lacks_older = true;
}

enum comparison unconfirmed_compare(const struct unconfirmed *kept, struct bytes again, size_t back)
{
    size_t size = kept->newest.size, older = back - size_min(back, size);
    struct bytes first = bytes_after(buffer_bytes(&kept->newest), size - (back - older)),
                 second = bytes_first(bytes_after(again, older), first.size);
    if (!bytes_equal(bytes_first(first, second.size), second))
        return COMPARED_DIFFERENT;
    return older && kept->lacks_older ? COMPARED_IN_PART : COMPARED_SAME;
}
