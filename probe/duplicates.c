#include "probe/duplicates.h"

#include "base/hash.h"

#define THOROUGH_TIME MINUTE

static bool has_seen_whole(struct duplicates *duplicates, const struct packet *packet, struct bytes payload,
                           nanos time)
{
    uint64_t seed =
        hash_bytes((uint64_t)packet->ip_id << 32 | (uint64_t)packet->fragment_offset << 16 | packet->protocol,
                   (struct bytes){(const uint8_t *)&packet->ends, 2 * sizeof(struct address)});
    uint64_t fingerprint = hash_bytes(seed, payload);
    size_t slot = fingerprint % COUNT_OF(duplicates->wholes);
    if (duplicates->wholes[slot].fingerprint == fingerprint &&
        duplicates_is_recent(time, duplicates->wholes[slot].time)) {
        duplicates->thorough_until = time + THOROUGH_TIME;
        return true;
    }
    duplicates->wholes[slot].fingerprint = fingerprint;
    duplicates->wholes[slot].time = time;
    return false;
}

bool duplicates_look_closely(struct duplicates *duplicates, const struct packet *packet, struct bytes payload,
                             struct sampled_packet *twin)
{
    if (twin) {
        duplicates->thorough_until = packet->frame->time + THOROUGH_TIME;
        if (twin->epoch == duplicates->epoch && twin->size == payload.size)
            has_seen_whole(duplicates, packet, (struct bytes){twin->payload, twin->size}, twin->time);
        twin->sample = 0;
    }
    return has_seen_whole(duplicates, packet, payload, packet->frame->time);
}
