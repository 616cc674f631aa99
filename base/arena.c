#include "base/arena.h"

#include <stdalign.h>

#include "base/memory.h"

enum { BLOCK_SIZE = 32 * 1024, MOST_KEPT = 8 };

struct arena_block {
    struct arena_block *older;
    size_t used, size;
    alignas(max_align_t) uint8_t data[];
};

void *arena_take(struct arena *arena, size_t size)
{
    if (size > SIZE_MAX / 2)
        return NULL;
    size = (size + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    struct arena_block *block = arena->newest;
    if (!block || size > block->size - block->used) {
        size_t block_size = size > BLOCK_SIZE ? size : BLOCK_SIZE;
        block = block_size == BLOCK_SIZE ? arena->spare : NULL;
        if (block)
            arena->spare = block->older;
        else if (!(block = memory_take(sizeof *block + block_size)))
            return NULL;
        *block = (struct arena_block){.older = arena->newest, .size = block_size};
        arena->newest = block;
    }
    block->used += size;
    arena->size += size;
    return block->data + block->used - size;
}

void *arena_alloc(struct arena *arena, size_t size)
{
    void *memory = arena_take(arena, size);
    return memory ? memset(memory, 0, size) : NULL;
}

char *arena_copy(struct arena *arena, struct bytes bytes)
{
    char *copy = arena_alloc(arena, bytes.size + 1);
    if (copy && bytes.size)
        memcpy(copy, bytes.data, bytes.size);
    return copy;
}

void arena_reset(struct arena *arena)
{
    for (size_t kept = 0; arena->newest;) {
        struct arena_block *block = arena->newest;
        arena->newest = block->older;
        if (block->size > BLOCK_SIZE || ++kept > MOST_KEPT) {
            free(block);
            continue;
        }
        block->older = arena->spare;
        arena->spare = block;
    }
    arena->size = 0;
}

void arena_free(struct arena *arena)
{
    arena_reset(arena);
    for (struct arena_block *block; (block = arena->spare); free(block))
        arena->spare = block->older;
}
