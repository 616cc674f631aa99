/* Scratch memory that is given back all at once. All zeros is an empty arena. */
#pragma once

#include "base/bytes.h"

struct arena {
    struct arena_block *newest, *spare;
    size_t size; /* of what has been taken */
};

/* Zeroed memory, or NULL. */
void *arena_alloc(struct arena *arena, size_t size);

/* The same, not zeroed. */
void *arena_take(struct arena *arena, size_t size);

/* A NUL-ended copy, or NULL. */
char *arena_copy(struct arena *arena, struct bytes bytes);

/* Gives everything back, but keeps some blocks for the next use. */
void arena_reset(struct arena *arena);
void arena_free(struct arena *arena);
