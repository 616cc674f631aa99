#include "probe/ring.h"

#include "base/memory.h"

enum { ALIGNMENT = 8, READ_AHEAD = 16 * CACHE_LINE };

static struct ring_entry *entry_at(const struct ring *ring, size_t offset)
{
    return (struct ring_entry *)(void *)(ring->bytes + offset);
}

bool ring_init(struct ring *ring, size_t size)
{
    *ring =
        (struct ring){.size = size / ALIGNMENT * ALIGNMENT, .bytes = memory_take_large(size + READ_AHEAD)};
    return ring->bytes != NULL;
}

void ring_free(struct ring *ring)
{
    free(ring->bytes);
}

/* The reader's count is fetched only if the last one is not enough, since that costs a cache miss. */
bool ring_holds_more_than(struct ring *ring, size_t bytes)
{
    size_t written = atomic_load_explicit(&ring->written, memory_order_relaxed);
    if (written - ring->known_released > bytes)
        ring->known_released = atomic_load_explicit(&ring->released, memory_order_acquire);
    return written - ring->known_released > bytes;
}

/* An entry stands in one piece, so an end of the ring that is too short for it is passed over. */
bool ring_put(struct ring *ring, const struct frame *frame, size_t record_size)
{
    size_t before_data = offsetof(struct ring_entry, frame) + record_size,
           size = (before_data + frame->data.size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT,
           rest = ring->size - ring->write_at, passed = rest < size ? rest : 0;
    if (passed + size > ring->size || ring_holds_more_than(ring, ring->size - passed - size))
        return false;
    if (rest < size) {
        entry_at(ring, ring->write_at)->size = 0;
        ring->write_at = 0;
    }
    uint8_t *start = ring->bytes + ring->write_at;
    struct ring_entry *entry = entry_at(ring, ring->write_at);
    entry->size = (uint32_t)size;
    entry->record_size = (uint32_t)record_size;
    memcpy(start + offsetof(struct ring_entry, frame), frame, record_size);
    entry->frame.data.data = memcpy(start + before_data, frame->data.data, frame->data.size);
    ring->write_at = (ring->write_at + size == ring->size) ? 0 : ring->write_at + size;
    atomic_store_explicit(&ring->written,
                          atomic_load_explicit(&ring->written, memory_order_relaxed) + passed + size,
                          memory_order_release);
    return true;
}

struct ring_entry *ring_peek(struct ring *ring)
{
    if (ring->taken == ring->known_written)
        ring->known_written = atomic_load_explicit(&ring->written, memory_order_acquire);
    if (ring->taken == ring->known_written)
        return NULL;
    if (!entry_at(ring, ring->read_at)->size) {
        ring->taken += ring->size - ring->read_at;
        ring->read_at = 0;
    }
    return entry_at(ring, ring->read_at);
}

void ring_take(struct ring *ring)
{
    size_t size = entry_at(ring, ring->read_at)->size;
    ring->taken += size;
    ring->read_at = (ring->read_at + size == ring->size) ? 0 : ring->read_at + size;
    /* Each entry shows where the next begins, and another core wrote it. */
    for (size_t at = READ_AHEAD - size_min(size, READ_AHEAD); at < READ_AHEAD; at += CACHE_LINE)
        __builtin_prefetch(ring->bytes + ring->read_at + at);
}

void ring_release(struct ring *ring)
{
    atomic_store_explicit(&ring->released, ring->taken, memory_order_release);
}
