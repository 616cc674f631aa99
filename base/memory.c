#include "base/memory.h"

#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>

static _Atomic uint64_t failures;

static void *counted(void *memory)
{
    if (!memory)
        failures++;
    return memory;
}

void *memory_take(size_t size)
{
    return counted(malloc(size));
}

void *memory_take_large(size_t size)
{
    if (size < HUGE_PAGE)
        return memory_take(size);
    void *memory = NULL;
    if (posix_memalign(&memory, HUGE_PAGE, size) != 0)
        return counted(NULL);
    madvise(memory, size, MADV_HUGEPAGE); /* only a hint */
    return memory;
}

void *memory_zeroed(size_t size)
{
    return memory_array(1, size);
}

void *memory_array(size_t count, size_t size)
{
    return counted(calloc(count, size));
}

void *memory_resize(void *memory, size_t size)
{
    return counted(realloc(memory, size));
}

void *memory_grow_large(void *memory, size_t old_size, size_t size)
{
    if (size < HUGE_PAGE)
        return memory_resize(memory, size);
    void *grown = old_size >= HUGE_PAGE
                      ? mremap(memory, old_size, size, MREMAP_MAYMOVE)
                      : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (grown == MAP_FAILED)
        return counted(NULL);
    if (old_size >= HUGE_PAGE)
        return grown;
    madvise(grown, size, MADV_HUGEPAGE); /* only a hint */
    if (memory)
        memcpy(grown, memory, old_size);
    free(memory);
    return grown;
}

void memory_free_large(void *memory, size_t size)
{
    if (size >= HUGE_PAGE)
        munmap(memory, size);
    else
        free(memory);
}

char *memory_copy_text(const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = memory_take(size);
    return copy ? memcpy(copy, text, size) : NULL;
}

uint64_t memory_collect_failures(void)
{
    return atomic_exchange(&failures, 0);
}
