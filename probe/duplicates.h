/* Recognises the copies that a SPAN port or `-i any` makes. A copy has the same addresses, IP id and whole
 * payload as a packet just before it; its link header, TTL and DSCP may differ. A true retransmission has a
 * new IP id, or comes after a timer that is far longer than the window.
 *
 * Reading all of every packet would cost more than the rest of its checks. So only a sample of each is
 * remembered until two samples match, and from then on whole packets are, for a while. */
#pragma once

#include "probe/packet.h"

#define DUPLICATE_WINDOW (5 * MILLISECOND)

enum { DUPLICATE_SLOT_BITS = 13, DUPLICATE_SAMPLE = 72 };

struct sampled_packet {
    uint64_t sample;
    nanos time;
    const uint8_t *payload; /* still there while `epoch` is the current one */
    uint32_t size, epoch;
};

struct duplicates {
    nanos thorough_until;
    uint32_t epoch;
    struct sampled_packet samples[1 << (DUPLICATE_SLOT_BITS - 1)];
    struct {
        uint64_t fingerprint;
        nanos time;
    } wholes[1 << DUPLICATE_SLOT_BITS];
};

static inline bool duplicates_is_recent(nanos now, nanos then)
{
    return (uint64_t)now - (uint64_t)then + DUPLICATE_WINDOW < 2 * DUPLICATE_WINDOW;
}

/* In all of these, `payload` is all that follows the packet's IP header. */
uint64_t duplicates_fingerprint(const struct packet *packet, struct bytes payload);

/* A weak hash will do for a sample, since a match only leads to a closer look. Its high bits are the good
 * ones. */
#define DUPLICATE_FACTOR 0x9e3779b97f4a7c15U

READER_STEP uint64_t duplicates_seed(uint32_t ip_id, struct address_words src, struct address_words dst)
{
    return (ip_id + src.first + (dst.second << 32 | dst.second >> 32)) * DUPLICATE_FACTOR + src.second +
           dst.first;
}

/* For a payload of at least DUPLICATE_SAMPLE bytes. */
READER_STEP uint64_t duplicates_sample(uint64_t seed, struct bytes payload)
{
    struct reader reader = reader_of(bytes_first(payload, DUPLICATE_SAMPLE));
    reader.little_endian = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
    uint64_t sum = seed * DUPLICATE_FACTOR;
#pragma GCC unroll 16
    while (reader.left)
        sum = (sum + read_u64(&reader)) * DUPLICATE_FACTOR;
    return sum;
}

/* These remember the packet. */
bool duplicates_has_seen(struct duplicates *duplicates, uint64_t fingerprint, nanos time);
bool duplicates_look_closely(struct duplicates *duplicates, const struct packet *packet, struct bytes payload,
                             uint64_t sample);

static inline struct sampled_packet *duplicates_slot(struct duplicates *duplicates, uint64_t sample)
{
    return &duplicates->samples[sample >> (65 - DUPLICATE_SLOT_BITS)];
}

/* True, and it is remembered, if its sample is enough to tell that it is no copy. */
READER_STEP bool duplicates_is_new(struct duplicates *duplicates, uint64_t sample, nanos now,
                                   struct bytes payload)
{
    struct sampled_packet *slot = duplicates_slot(duplicates, sample);
    if ((slot->sample == sample && duplicates_is_recent(now, slot->time)) || now < duplicates->thorough_until)
        return false;
    *slot = (struct sampled_packet){sample, now, payload.data, (uint32_t)payload.size, duplicates->epoch};
    return true;
}

READER_STEP bool duplicates_is_copy(struct duplicates *duplicates, const struct packet *packet,
                                    struct bytes payload)
{
    nanos now = packet->frame->time;
    if (payload.size < DUPLICATE_SAMPLE || packet_is_fragment(packet))
        return duplicates_has_seen(duplicates, duplicates_fingerprint(packet, payload), now);
    uint64_t sample = duplicates_sample(
        duplicates_seed(packet->ip_id, address_words(&packet->ends.src), address_words(&packet->ends.dst)),
        payload);
    return !duplicates_is_new(duplicates, sample, now, payload) &&
           duplicates_look_closely(duplicates, packet, payload, sample);
}

/* The bytes of the packets given so far are going away. A first copy of one of them is then not recognised.
 */
static inline void duplicates_forget_bytes(struct duplicates *duplicates)
{
    duplicates->epoch++;
}
