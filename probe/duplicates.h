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

/* Also remembers the packet. `payload` is all that follows its IP header. */
bool duplicates_is_copy(struct duplicates *duplicates, const struct packet *packet, struct bytes payload);

/* The bytes of the packets given so far are going away. A first copy of one of them is then not recognised.
 */
static inline void duplicates_forget_bytes(struct duplicates *duplicates)
{
    duplicates->epoch++;
}
