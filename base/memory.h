/* The heap. Each failure is counted here, so that no caller can lose something to it in silence. All of it
 * goes back through free(). */
#pragma once

#include <stdint.h>
#include <stdlib.h>

enum { HUGE_PAGE = 2 << 20 };

void *memory_take(size_t size);
/* In huge pages if it is that large. */
void *memory_take_large(size_t size);
void *memory_zeroed(size_t size);
/* Zeroed too. */
void *memory_array(size_t count, size_t size);
void *memory_resize(void *memory, size_t size);

/* For an array that may become large. Its pages are then moved and not copied, and it leaves no hole in the
 * heap. */
void *memory_grow_large(void *memory, size_t old_size, size_t size);
void memory_free_large(void *memory, size_t size);

char *memory_copy_text(const char *text);

/* The failures of all threads since the last call. */
uint64_t memory_collect_failures(void);
