#include "probe/ring.h"

#include "base/memory.h"

/* A frame and its bytes stand in one piece. Where the rest of the ring is too short for them it is passed
 * over; a frame without a file marks that, if there is room for one. */

static size_t size_of(const struct frame *frame)
{
    return sizeof *frame + (frame->data.size + 7) / 8 * 8;
}

static struct frame *frame_at(const struct ring *ring, size_t position)
{
    return (struct frame *)(ring->bytes + position % ring->size);
}

static size_t rest_from(const struct ring *ring, size_t position)
{
    return ring->size - position % ring->size;
}

bool ring_init(struct ring *ring, size_t size)
{
    *ring = (struct ring){.size = size / 8 * 8, .bytes = memory_take_large(size)};
    return ring->bytes != NULL;
}

void ring_free(struct ring *ring)
{
    free(ring->bytes);
}

size_t ring_used(const struct ring *ring)
{
    return atomic_load_explicit(&ring->written, memory_order_relaxed) -
           atomic_load_explicit(&ring->released, memory_order_acquire);
}

bool ring_put(struct ring *ring, const struct frame *frame)
{
    size_t position = atomic_load_explicit(&ring->written, memory_order_relaxed), size = size_of(frame),
           rest = rest_from(ring, position), passed = rest < size ? rest : 0;
    if (passed + size > ring->size - ring_used(ring))
        return false;
    if (passed >= sizeof *frame)
        frame_at(ring, position)->file = NULL;
    struct frame *copy = frame_at(ring, position + passed);
    *copy = *frame;
    copy->data.data = memcpy(copy + 1, frame->data.data, frame->data.size);
    atomic_store_explicit(&ring->written, position + passed + size, memory_order_release);
    return true;
}

const struct frame *ring_peek(struct ring *ring)
{
    if (ring->taken == ring->known_written)
        ring->known_written = atomic_load_explicit(&ring->written, memory_order_acquire);
    if (ring->taken == ring->known_written)
        return NULL;
    if (rest_from(ring, ring->taken) < sizeof(struct frame) || !frame_at(ring, ring->taken)->file)
        ring->taken += rest_from(ring, ring->taken);
    return frame_at(ring, ring->taken);
}

void ring_take(struct ring *ring)
{
    ring->taken += size_of(frame_at(ring, ring->taken));
}

void ring_release(struct ring *ring)
{
    atomic_store_explicit(&ring->released, ring->taken, memory_order_release);
}
