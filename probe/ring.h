/* Frames on their way from one thread to another, copied into a ring of bytes. Neither side waits or locks.
 */
#pragma once

#include <stdatomic.h>

#include "base/frame.h"

struct ring_entry {
    uint32_t size;        /* with all that follows; 0 where the rest of the ring is passed over */
    uint32_t record_size; /* of the writer's struct, which begins with the frame */
    struct frame frame;
};

/* The counts are of bytes since the beginning. Each side's lie in a cache line of their own. */
struct ring {
    uint8_t *bytes;
    size_t size;
    char after_constants[CACHE_LINE];
    size_t write_at, known_released;
    _Atomic size_t written;
    char after_writer[CACHE_LINE];
    _Atomic size_t released;
    char after_shared[CACHE_LINE];
    size_t read_at, taken, known_written;
};

bool ring_init(struct ring *ring, size_t size);
void ring_free(struct ring *ring);

/* For the writer. `frame` begins a struct of `record_size` bytes. False if there is no room. */
bool ring_put(struct ring *ring, const struct frame *frame, size_t record_size);
bool ring_holds_more_than(struct ring *ring, size_t bytes);

/* For the reader: the oldest entry not yet taken, or NULL. It stays valid until it is taken and released. */
struct ring_entry *ring_peek(struct ring *ring);
void ring_take(struct ring *ring);
void ring_release(struct ring *ring);
