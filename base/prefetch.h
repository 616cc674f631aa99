/* Asks for memory ahead of its use. These are inlined by force, or the compiler drops them as calls without
 * effect. */
#pragma once

#include "base/bytes.h"

/* `size` is a constant. The last line is left to the next call, as in a walk through an array. */
ALWAYS_INLINE void prefetch_lines(const void *start, size_t size)
{
    for (size_t at = 0; at < size; at += CACHE_LINE)
        __builtin_prefetch((const char *)start + at);
}

ALWAYS_INLINE void prefetch_whole(const void *start, size_t size)
{
    prefetch_lines(start, size);
    __builtin_prefetch((const char *)start + size - 1);
}

/* For memory that another core has read. The compiler's default for x86-64 would fetch it only for reading.
 */
ALWAYS_INLINE void prefetch_for_writing(const void *start, size_t size)
{
    for (size_t at = 0; at < size; at += CACHE_LINE) {
#ifdef __x86_64__
        __asm__("prefetchw (%0)" : : "r"((const char *)start + at));
#else
        __builtin_prefetch((const char *)start + at, 1);
#endif
    }
}
