#include "dissect/flat/sound_flows.h"

#include "base/hash.h"

/* Enough for the user's IP and TCP headers, and for the sample by which copies are told. */
enum { KEPT_OF_USER_PACKET = 64 };

static uint64_t hash_of(const struct flat_g_pdu *pdu)
{
    const char *start = (const char *)&pdu->src, *end = (const char *)(&pdu->tunnel + 1);
    return hash_keyed_bytes(start, (size_t)(end - start)) + (uint64_t)(pdu->qfi << 8 | pdu->dscp);
}

void sound_flows_learn(struct sound_flows *flows, const struct flat_run *run, uint64_t sound)
{
    for (size_t i = 0; i < run->count; i++) {
        const struct flat_g_pdu *pdu = &run->items[i];
        bool is_sound = sound >> i & 1;
        if (pdu->size <= KEPT_OF_USER_PACKET || is_sound == pdu->flat.frame.is_trimmed)
            continue;
        uint64_t hash = hash_of(pdu);
        atomic_store_explicit(&flows->tags[hash % SOUND_FLOW_SLOTS], is_sound ? (uint32_t)(hash >> 32) : 0,
                              memory_order_relaxed);
    }
}

void sound_flows_trim(const struct sound_flows *flows, struct flat_g_pdu *pdu)
{
    struct flat_frame *flat = &pdu->flat;
    if (pdu->size <= KEPT_OF_USER_PACKET || flat->frame.data.size < flat->frame.length ||
        atomic_load_explicit(&flows->is_suspended, memory_order_relaxed))
        return;
    uint64_t hash = hash_of(pdu);
    if (atomic_load_explicit(&flows->tags[hash % SOUND_FLOW_SLOTS], memory_order_relaxed) != hash >> 32)
        return;
    flat->datagram_size = flat->header_size + KEPT_OF_USER_PACKET;
    flat->frame.data.size = (size_t)flat->datagram_at + flat->datagram_size;
    flat->frame.is_trimmed = true;
}
