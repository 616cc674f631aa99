#include "probe/duplicates.h"

#include "base/hash.h"

#define WINDOW (5 * MILLISECOND)

/* Covers the UDP checksum and a tunnel's inner headers; hashing all of each datagram would cost too much. */
enum { DATAGRAM_SAMPLE = 128 };

static uint64_t fold(const struct address *address)
{
    struct reader reader = reader_of((struct bytes){address->bytes, sizeof address->bytes});
    uint64_t high = read_u64(&reader);
    return high * 0x9e3779b97f4a7c15U + read_u64(&reader);
}

bool duplicates_is_copy(struct duplicates *duplicates, const struct packet *packet)
{
    uint64_t seed = fold(&packet->ends.src) * 0xc2b2ae3d27d4eb4fU + fold(&packet->ends.dst);
    seed = seed * 0x165667b19e3779f9U + ((uint64_t)packet->ip_id << 32 |
                                         (uint64_t)packet->fragment_offset << 16 |
                                         (uint16_t)packet->payload.size);
    uint64_t fingerprint = hash_bytes(seed, packet->protocol == IP_UDP && !packet_is_fragment(packet)
                                                ? bytes_first(packet->payload, DATAGRAM_SAMPLE)
                                                : packet->payload);
    size_t slot = fingerprint % DUPLICATE_SLOTS;
    nanos age = packet->frame->time - duplicates->recent[slot].time;
    if (duplicates->recent[slot].fingerprint == fingerprint && age < WINDOW && age > -WINDOW)
        return true;
    duplicates->recent[slot].fingerprint = fingerprint;
    duplicates->recent[slot].time = packet->frame->time;
    return false;
}
