#include "probe/duplicates.h"

#include "base/hash.h"

#define THOROUGH_TIME MINUTE
#define ODD_NUMBER 0x9e3779b97f4a7c15U

static bool is_recent(nanos now, nanos then)
{
    return (uint64_t)now - (uint64_t)then + DUPLICATE_WINDOW < 2 * DUPLICATE_WINDOW;
}

/* A weak hash will do, since a match only leads to a closer look. Its high bits are the good ones. */
READER_STEP uint64_t mix(uint64_t sum, struct bytes bytes)
{
    struct reader reader = reader_of(bytes);
    reader.little_endian = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
#pragma GCC unroll 16
    while (reader.left)
        sum = (sum + read_u64(&reader)) * ODD_NUMBER;
    return sum;
}

static bool has_seen_whole(struct duplicates *duplicates, const struct packet *packet, struct bytes payload,
                           nanos time)
{
    uint64_t seed =
        hash_bytes((uint64_t)packet->ip_id << 32 | (uint64_t)packet->fragment_offset << 16 | packet->protocol,
                   (struct bytes){(const uint8_t *)&packet->ends, 2 * sizeof(struct address)});
    uint64_t fingerprint = hash_bytes(seed, payload);
    size_t slot = fingerprint % COUNT_OF(duplicates->wholes);
    if (duplicates->wholes[slot].fingerprint == fingerprint &&
        is_recent(time, duplicates->wholes[slot].time)) {
        duplicates->thorough_until = time + THOROUGH_TIME;
        return true;
    }
    duplicates->wholes[slot].fingerprint = fingerprint;
    duplicates->wholes[slot].time = time;
    return false;
}

/* `twin` is a recent packet with the same sample, or NULL. */
__attribute__((noinline)) static bool look_closely(struct duplicates *duplicates, const struct packet *packet,
                                                   struct bytes payload, struct sampled_packet *twin)
{
    if (twin) {
        duplicates->thorough_until = packet->frame->time + THOROUGH_TIME;
        if (twin->epoch == duplicates->epoch && twin->size == payload.size)
            has_seen_whole(duplicates, packet, (struct bytes){twin->payload, twin->size}, twin->time);
        twin->sample = 0;
    }
    return has_seen_whole(duplicates, packet, payload, packet->frame->time);
}

bool duplicates_is_copy(struct duplicates *duplicates, const struct packet *packet, struct bytes payload)
{
    nanos now = packet->frame->time;
    if (payload.size < DUPLICATE_SAMPLE || packet_is_fragment(packet))
        return look_closely(duplicates, packet, payload, NULL);
    uint64_t sample = mix(packet->ip_id, bytes_first(payload, DUPLICATE_SAMPLE));
    sample = mix(sample, (struct bytes){(const uint8_t *)&packet->ends, 2 * sizeof(struct address)});
    struct sampled_packet *slot = &duplicates->samples[sample >> (65 - DUPLICATE_SLOT_BITS)];
    if (slot->sample == sample && is_recent(now, slot->time))
        return look_closely(duplicates, packet, payload, slot);
    if (now < duplicates->thorough_until)
        return look_closely(duplicates, packet, payload, NULL);
    *slot = (struct sampled_packet){sample, now, payload.data, (uint32_t)payload.size, duplicates->epoch};
    return false;
}
