/* Blocks of one size, cut from slabs. Large slabs are huge pages, since a large table is otherwise paid for
 * mostly in page faults and TLB misses. Memory goes back to the system only when the pool is freed. */
#pragma once

#include <stddef.h>

/* Under ASan each block is an allocation of its own, so that it sees a use after the block was given back. */
#if defined __SANITIZE_ADDRESS__ || defined FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
enum { POOL_USES_SLABS = 0 };
#else
enum { POOL_USES_SLABS = 1 };
#endif

/* Set `block_size`, a multiple of 8; the rest starts as zeros. */
struct pool {
    size_t block_size;
    void *free_blocks, *slabs;
    char *unused;
    size_t unused_size, total_size;
};

/* A zeroed block, or NULL. */
void *pool_take(struct pool *pool);
void pool_give(struct pool *pool, void *block);

/* Without slabs, all blocks must have been given back. */
void pool_free(struct pool *pool);
