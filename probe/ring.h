/* Frames on their way from one thread to another, copied into a ring of bytes. Neither side waits or locks.
 */
#pragma once

#include <stdatomic.h>

#include "base/frame.h"

/* The positions count bytes since the beginning. Each side's lie in a cache line of their own. */
struct ring {
    uint8_t *bytes;
    size_t size;
    char after_constants[CACHE_LINE];
    _Atomic size_t written;
    char after_writer[CACHE_LINE];
    _Atomic size_t released;
    char after_shared[CACHE_LINE];
    size_t taken, known_written;
};

bool ring_init(struct ring *ring, size_t size);
void ring_free(struct ring *ring);

/* For the writer. False if there is no room. */
bool ring_put(struct ring *ring, const struct frame *frame);
size_t ring_used(const struct ring *ring);

/* For the reader: the oldest frame not yet taken, or NULL. It stays valid until it is taken and released. */
const struct frame *ring_peek(struct ring *ring);
void ring_take(struct ring *ring);
void ring_release(struct ring *ring);
