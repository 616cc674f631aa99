/* One flat parse of the shapes that nearly all frames have: Ethernet, with at most two VLAN tags, and a whole
 * IP packet without options or extension headers. It gives what link_parse() and udp_parse() give for them.
 */
#pragma once

#include "probe/duplicates.h"
#include "probe/link.h"
#include "probe/wrapping.h"

/* Into an address of zeros. */
READER_STEP void flat_read_ipv4(struct reader *reader, struct address *address)
{
    address->bytes[10] = address->bytes[11] = 0xff;
    read_copy(reader, address->bytes + 12, 4);
}

READER_STEP bool flat_parse_ipv4(struct reader *reader, struct packet *packet, size_t *size)
{
    enum { WITHOUT_OPTIONS = 0x45, HEADER = 20, FRAGMENT_BITS = 0x3fff };
    if (read_u8(reader) != WITHOUT_OPTIONS)
        return false;
    packet->dscp = read_u8(reader) >> 2;
    *size = (size_t)read_u16(reader) - HEADER;
    packet->ip_id = read_u16(reader);
    if (read_u16(reader) & FRAGMENT_BITS)
        return false;
    read_skip(reader, 1);
    packet->protocol = read_u8(reader);
    read_skip(reader, 2);
    flat_read_ipv4(reader, &packet->ends.src);
    flat_read_ipv4(reader, &packet->ends.dst);
    return true;
}

READER_STEP bool flat_parse_ipv6(struct reader *reader, struct packet *packet, size_t *size)
{
    uint32_t start = read_u32(reader);
    packet->dscp = start >> 22 & 0x3f;
    *size = read_u16(reader);
    packet->protocol = read_u8(reader);
    read_skip(reader, 1);
    read_copy(reader, packet->ends.src.bytes, sizeof(struct address));
    read_copy(reader, packet->ends.dst.bytes, sizeof(struct address));
    return start >> 28 == 6 && *size;
}

READER_STEP bool flat_parse_udp(struct packet *packet)
{
    struct reader reader = reader_of(packet->payload);
    if (reader.left < 8)
        return false;
    packet->ends.src_port = read_u16(&reader);
    packet->ends.dst_port = read_u16(&reader);
    bool fits = read_u32(&reader) >> 16 == packet->payload.size;
    packet->payload = reader_rest(&reader);
    return fits && !wrapping_of_port(packet->ends.dst_port);
}

/* Leaves the reader after the IP header, and gives the size of what follows that on the wire. */
READER_STEP bool flat_parse_to_transport(const struct frame *frame, struct reader *reader,
                                         struct packet *packet, size_t *size)
{
    enum { MAC_ADDRESSES = 12, LONGEST_HEADERS = 62 };
    *reader = reader_of(frame->data);
    /* With this one check, the compiler drops those of the reads below. */
    if (frame->link_type != LINK_ETHERNET || reader->left < LONGEST_HEADERS)
        return false;
    read_skip(reader, MAC_ADDRESSES);
    uint16_t type = read_u16(reader);
    if (type == TYPE_VLAN || type == TYPE_QINQ)
        type = (uint16_t)read_u32(reader);
    if (type == TYPE_VLAN)
        type = (uint16_t)read_u32(reader);
    *packet = (struct packet){.frame = frame};
    return type == TYPE_IPV4 ? flat_parse_ipv4(reader, packet, size)
                             : type == TYPE_IPV6 && flat_parse_ipv6(reader, packet, size);
}

/* False for any other shape, for a tunnel, and for any protocol but UDP and TCP. `whole` is what follows the
 * IP header. */
READER_STEP bool flat_parse(const struct frame *frame, struct packet *packet, struct bytes *whole)
{
    struct reader reader;
    size_t size = 0;
    if (!flat_parse_to_transport(frame, &reader, packet, &size))
        return false;
    packet->payload = *whole = read_bytes(&reader, size);
    return !reader.failed &&
           (packet->protocol == IP_UDP ? flat_parse_udp(packet) : packet->protocol == IP_TCP);
}

/* All that the probe needs to know of a UDP datagram of these shapes that an upper layer has read itself. */
struct flat_frame {
    struct frame frame;
    uint64_t sample;                     /* for telling copies; of a short datagram, its fingerprint */
    uint16_t datagram_at, datagram_size; /* as far as it was captured */
};

READER_STEP void flat_frame_note(struct flat_frame *flat, const struct packet *packet, struct bytes datagram)
{
    flat->datagram_at = (uint16_t)(datagram.data - flat->frame.data.data);
    flat->datagram_size = (uint16_t)datagram.size;
    if (datagram.size >= DUPLICATE_SAMPLE)
        flat->sample = duplicates_sample(packet, datagram);
    else /* with a copy, so that the packet itself can stay in registers */
        flat->sample = duplicates_fingerprint(
            &(struct packet){.ends = packet->ends, .ip_id = packet->ip_id, .protocol = IP_UDP}, datagram);
}

static inline struct bytes flat_frame_datagram(const struct flat_frame *flat)
{
    return (struct bytes){flat->frame.data.data + flat->datagram_at, flat->datagram_size};
}
