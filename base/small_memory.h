/* Many small objects and short lists, without the header and the rounding that malloc gives each. The owner
 * knows each one's size. */
#pragma once

#include "base/pool.h"

enum { SMALL_STEP = 8, MOST_SMALL = 512 };

/* All zeros is an empty one. */
struct small_memory {
    struct pool pools[MOST_SMALL / SMALL_STEP];
};

/* Zeroed; NULL without memory. The size is not 0, and may be above MOST_SMALL. */
void *small_take(struct small_memory *memory, size_t size);

/* NULL is ignored. */
void small_give(struct small_memory *memory, void *block, size_t size);

/* As realloc does, but what is added is zeroed, and a size of 0 gives NULL. */
void *small_resize(struct small_memory *memory, void *block, size_t old_size, size_t size);

/* After all has been given back. */
void small_memory_free(struct small_memory *memory);
