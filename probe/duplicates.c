#include "probe/duplicates.h"

#include "base/hash.h"

#define THOROUGH_TIME MINUTE

uint64_t duplicates_fingerprint(const struct packet *packet, struct bytes payload)
{
    uint64_t seed =
        hash_bytes((uint64_t)packet->ip_id << 32 | (uint64_t)packet->fragment_offset << 16 | packet->protocol,
                   (struct bytes){(const uint8_t *)&packet->ends, 2 * sizeof(struct address)});
    return hash_bytes(seed, payload);
}

bool duplicates_has_seen(struct duplicates *duplicates, uint64_t fingerprint, nanos time)
{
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
                             uint64_t sample)
{
    nanos now = packet->frame->time;
    struct sampled_packet *twin = duplicates_slot(duplicates, sample);
    if (twin->sample == sample && duplicates_is_recent(now, twin->time)) {
        duplicates->thorough_until = now + THOROUGH_TIME;
        if (twin->epoch == duplicates->epoch && twin->size == payload.size)
            duplicates_has_seen(duplicates,
                                duplicates_fingerprint(packet, (struct bytes){twin->payload, twin->size}),
                                twin->time);
        twin->sample = 0;
    }
    return duplicates_has_seen(duplicates, duplicates_fingerprint(packet, payload), now);
}
