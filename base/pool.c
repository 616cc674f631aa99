#include "base/pool.h"

#include <string.h>

#include "base/memory.h"

enum { SLAB_HEADER = 16 };

/* Blocks and slabs are chained through their first word. */
static void push(void **list, void *item)
{
    memcpy(item, list, sizeof *list);
    *list = item;
}

static void *pop(void **list)
{
    void *item = *list;
    if (item)
        memcpy(list, item, sizeof *list);
    return item;
}

static void add_slab(struct pool *pool)
{
    size_t size =
        pool->total_size >= HUGE_PAGE / 8 ? HUGE_PAGE : SLAB_HEADER + pool->block_size + pool->total_size;
    char *slab = memory_take_large(size);
    if (!slab)
        return;
    push(&pool->slabs, slab);
    pool->unused = slab + SLAB_HEADER;
    pool->unused_size = size - SLAB_HEADER;
    pool->total_size += size;
}

void *pool_take(struct pool *pool)
{
    if (!POOL_USES_SLABS)
        return memory_zeroed(pool->block_size);
    void *block = pop(&pool->free_blocks);
    if (!block) {
        if (pool->unused_size < pool->block_size)
            add_slab(pool);
        if (pool->unused_size < pool->block_size)
            return NULL;
        block = pool->unused;
        pool->unused += pool->block_size;
        pool->unused_size -= pool->block_size;
    }
    return memset(block, 0, pool->block_size);
}

void pool_give(struct pool *pool, void *block)
{
    if (POOL_USES_SLABS)
        push(&pool->free_blocks, block);
    else
        free(block);
}

void pool_free(struct pool *pool)
{
    while (pool->slabs)
        free(pop(&pool->slabs));
    *pool = (struct pool){.block_size = pool->block_size};
}
