#include "base/arena.h"

#include "base/memory.h"

enum { BLOCK_SIZE = 32 * 1024, MOST_KEPT = 8 };

struct arena_block {
    struct arena_block *older;
    size_t size;
    alignas(max_align_t) uint8_t data[];
};

bool arena_grow(struct arena *arena, size_t size)
{
    if (size > SIZE_MAX / 2)
        return false;
    size = size > BLOCK_SIZE ? (size + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1) : BLOCK_SIZE;
    struct arena_block *block = size == BLOCK_SIZE ? arena->spare : NULL;
    if (block)
        arena->spare = block->older;
    else if (!(block = memory_take(sizeof *block + size)))
        return false;
    *block = (struct arena_block){.older = arena->newest, .size = size};
    arena->newest = block;
    arena->unused = block->data;
    arena->unused_size = size;
    return true;
}

struct bytes arena_keep(struct arena *arena, struct bytes bytes)
{
    uint8_t *copy = bytes.data ? arena_take(arena, bytes.size) : NULL;
    return copy ? (struct bytes){memcpy(copy, bytes.data, bytes.size), bytes.size} : (struct bytes){0};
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

static void give_blocks_back(struct arena *arena)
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
    *arena = (struct arena){.spare = arena->spare};
}

void arena_reset(struct arena *arena)
{
    struct arena_block *block = arena->newest;
    if (!block)
        return;
    if (block->older || block->size > BLOCK_SIZE)
        give_blocks_back(arena);
    else
        *arena = (struct arena){
            .newest = block, .spare = arena->spare, .unused = block->data, .unused_size = BLOCK_SIZE};
}

void arena_free(struct arena *arena)
{
    give_blocks_back(arena);
    for (struct arena_block *block; (block = arena->spare); free(block))
        arena->spare = block->older;
}
