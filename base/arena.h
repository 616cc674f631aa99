/* Scratch memory that is given back all at once. All zeros is an empty arena. */
#pragma once

#include <stdalign.h>

#include "base/bytes.h"

struct arena {
    struct arena_block *newest, *spare;
    uint8_t *unused; /* in the newest block */
    size_t unused_size;
    size_t size; /* of what has been taken */
};

/* For arena_take(): makes room for that size in a new block. */
bool arena_grow(struct arena *arena, size_t size);

/* Memory that is not zeroed, or NULL. */
static inline void *arena_take(struct arena *arena, size_t size)
{
    if (size >= arena->unused_size && !arena_grow(arena, size))
        return NULL;
    size = (size + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    void *memory = arena->unused;
    arena->unused += size;
    arena->unused_size -= size;
    arena->size += size;
    return memory;
}

/* The same, zeroed. */
void *arena_alloc(struct arena *arena, size_t size);

/* A copy; it has no data if the original has none, or without memory. */
struct bytes arena_keep(struct arena *arena, struct bytes bytes);

/* A NUL-ended copy, or NULL. */
char *arena_copy(struct arena *arena, struct bytes bytes);

/* Gives everything back, but keeps some blocks for the next use. */
void arena_reset(struct arena *arena);
void arena_free(struct arena *arena);
