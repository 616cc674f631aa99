#include "base/small_memory.h"

#include "base/bytes.h"
#include "base/memory.h"

static struct pool *pool_for(struct small_memory *memory, size_t size)
{
    return &memory->pools[(size - 1) / SMALL_STEP];
}

void *small_take(struct small_memory *memory, size_t size)
{
    if (size > MOST_SMALL)
        return memory_zeroed(size);
    struct pool *pool = pool_for(memory, size);
    pool->block_size = (size + SMALL_STEP - 1) / SMALL_STEP * SMALL_STEP;
    return pool_take(pool);
}

void small_give(struct small_memory *memory, void *block, size_t size)
{
    if (size > MOST_SMALL)
        free(block);
    else if (block)
        pool_give(pool_for(memory, size), block);
}

void *small_resize(struct small_memory *memory, void *block, size_t old_size, size_t size)
{
    void *resized = size ? small_take(memory, size) : NULL;
    if (size && !resized)
        return NULL;
    if (block && resized)
        memcpy(resized, block, size_min(old_size, size));
    small_give(memory, block, old_size);
    return resized;
}

void small_memory_free(struct small_memory *memory)
{
    for (size_t i = 0; i < COUNT_OF(memory->pools); i++)
        pool_free(&memory->pools[i]);
}
