#include "base/pool.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20, SLAB_HEADER = 16 };

void *alloc_large(size_t size)
{
    if (size < HUGE_PAGE)
        return malloc(size);
    void *memory = NULL;
    if (posix_memalign(&memory, HUGE_PAGE, size) != 0)
        return NULL;
    madvise(memory, size, MADV_HUGEPAGE); /* only a hint */
    return memory;
}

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
    char *slab = alloc_large(size);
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
        return calloc(1, pool->block_size);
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
