#include "probe/fragments.h"

#include <stdlib.h>

#include "probe/ip.h"

#define REASSEMBLY_TIME (10 * SECOND) /* short, since a busy host soon uses an IP id again */
#define SAME_DATAGRAM_TIME SECOND     /* after it, a fragment that does not fit is taken for such a reuse */

enum { UNIT = 8, MOST_DATAGRAM = 65535, UNITS = (MOST_DATAGRAM + UNIT) / UNIT };

struct datagram {
    struct {
        struct address src, dst;
        uint32_t id, protocol;
    } key;
    struct buffer data;
    size_t size;     /* 0 until the last fragment is seen */
    size_t captured; /* where the snap length first cut a fragment, or SIZE_MAX */
    size_t units_held;
    uint8_t held[UNITS / 8];
    struct packet first; /* the first fragment, or any until that is seen; its frame is owned */
    uint32_t frames;     /* that have no fate yet */
    bool is_whole, is_contradicted;
};

static void drop_datagram(void *context, void *entry)
{
    struct fragments *fragments = context;
    struct datagram *datagram = entry;
    if (!datagram->is_whole) {
        fragments->counters->fragments_incomplete++;
        count_fate(fragments->counters, FATE_UNREAD, datagram->frames);
        if (datagram->first.frame)
            fragments->sink->on_incomplete(fragments->sink->context, &datagram->first);
    }
    free((void *)datagram->first.frame);
    fragments->bytes -= datagram->data.size;
    buffer_free(&datagram->data);
}

void fragments_init(struct fragments *fragments, struct counters *counters, const struct probe_sink *sink)
{
    *fragments = (struct fragments){.counters = counters, .sink = sink};
    table_init(&fragments->datagrams,
               (struct table_spec){TABLE_OF(struct datagram), BOUNDED_BY(counters, FRAGMENTS),
                                   .lifetime = REASSEMBLY_TIME, .on_drop = drop_datagram,
                                   .context = fragments});
}

static bool is_held(const struct datagram *datagram, size_t unit)
{
    return datagram->held[unit / 8] >> (unit % 8) & 1;
}

static struct bytes unit_of(const struct packet *packet, size_t at)
{
    return bytes_first(bytes_after(packet->payload, at - packet->fragment_offset), UNIT);
}

static bool contradicts(const struct datagram *datagram, const struct packet *packet, size_t end)
{
    if (packet->more_fragments ? datagram->size && end > datagram->size
                               : end < datagram->data.size || (datagram->size && end != datagram->size))
        return true;
    struct bytes held = bytes_first(buffer_bytes(&datagram->data), datagram->captured);
    for (size_t at = packet->fragment_offset; at < size_min(end, held.size); at += UNIT) {
        struct bytes piece = bytes_first(unit_of(packet, at), held.size - at);
        if (is_held(datagram, at / UNIT) &&
            !bytes_equal(piece, bytes_first(bytes_after(held, at), piece.size)))
            return true;
    }
    return false;
}

static bool store(struct fragments *fragments, struct datagram *datagram, const struct packet *packet,
                  size_t end)
{
    if (end > datagram->data.size) {
        size_t more = end - datagram->data.size;
        uint8_t *room = buffer_reserve(&datagram->data, more);
        if (!room)
            return false;
        memset(room, 0, more);
        datagram->data.size = end;
        fragments->bytes += more;
    }
    for (size_t at = packet->fragment_offset; at < end; at += UNIT) {
        size_t unit = at / UNIT;
        if (is_held(datagram, unit))
            continue;
        struct bytes piece = unit_of(packet, at);
        if (piece.size)
            memcpy(datagram->data.data + at, piece.data, piece.size);
        datagram->held[unit / 8] |= (uint8_t)(1U << (unit % 8));
        datagram->units_held++;
    }
    return true;
}

static struct datagram *datagram_for(struct fragments *fragments, const struct packet *packet, size_t end)
{
    while (fragments->bytes > MOST_FRAGMENT_BYTES) {
        fragments->counters->limit_hits[LIMIT_FRAGMENT_BYTES]++;
        table_remove(&fragments->datagrams, table_oldest(&fragments->datagrams));
    }
    struct datagram wanted = {.key = {packet->ends.src, packet->ends.dst, packet->ip_id,
                                      address_is_ipv4(&packet->ends.src) ? packet->protocol : 0}};
    struct datagram *datagram = table_find(&fragments->datagrams, &wanted.key);
    if (datagram && !contradicts(datagram, packet, end))
        return datagram;
    if (datagram && packet->frame->time - table_touched(datagram) < SAME_DATAGRAM_TIME) {
        datagram->is_contradicted = true;
        return datagram;
    }
    if (datagram)
        table_remove(&fragments->datagrams, datagram);
    if ((datagram = table_add(&fragments->datagrams, &wanted.key, packet->frame->time)))
        datagram->captured = SIZE_MAX;
    return datagram;
}

static bool is_complete(const struct datagram *datagram)
{
    size_t units = (datagram->size + UNIT - 1) / UNIT;
    if (!datagram->size || datagram->units_held < units || !datagram->first.frame ||
        datagram->first.fragment_offset)
        return false;
    for (size_t unit = 0; unit < units; unit++)
        if (!is_held(datagram, unit))
            return false;
    return true;
}

static void keep_first(struct datagram *datagram, const struct packet *packet)
{
    if (datagram->first.frame && (packet->fragment_offset || !datagram->first.fragment_offset))
        return;
    free((void *)datagram->first.frame);
    datagram->first = *packet;
    datagram->first.frame = frame_copy_with(packet->frame, &datagram->first.payload);
}

static bool give_up(struct fragments *fragments, const struct packet *packet)
{
    fragments->counters->undecodable++;
    count_fate(fragments->counters, FATE_UNREAD, 1 + (uint64_t)packet->earlier_frames);
    return false;
}

bool fragments_add(struct fragments *fragments, struct packet *packet, struct buffer *whole)
{
    size_t end = packet->fragment_offset + packet->payload.size + packet->missing;
    if (end > MOST_DATAGRAM || (packet->more_fragments && end % UNIT))
        return give_up(fragments, packet);
    struct datagram *datagram = datagram_for(fragments, packet, end);
    if (!datagram || !store(fragments, datagram, packet, end))
        return give_up(fragments, packet);
    datagram->frames += 1 + packet->earlier_frames;
    if (packet->missing)
        datagram->captured = size_min(datagram->captured, end - packet->missing);
    if (!packet->more_fragments && !datagram->size)
        datagram->size = end;
    keep_first(datagram, packet);
    if (!is_complete(datagram))
        return false;

    *whole = datagram->data;
    fragments->bytes -= whole->size;
    datagram->data = (struct buffer){0};
    datagram->is_whole = true;
    packet->payload = bytes_first(buffer_bytes(whole), size_min(datagram->size, datagram->captured));
    packet->missing = (uint32_t)(datagram->size - packet->payload.size);
    packet->protocol = datagram->first.protocol;
    packet->fragment_offset = 0;
    packet->more_fragments = false;
    packet->was_fragmented = true;
    packet->earlier_frames = datagram->frames - 1;
    if (datagram->is_contradicted)
        fragments->sink->on_overlap(fragments->sink->context, NULL, packet);
    table_remove(&fragments->datagrams, datagram);
    return address_is_ipv4(&packet->ends.src) ||
           (ip_skip_extensions(packet) && !packet_is_fragment(packet)) || give_up(fragments, packet);
}
