/* One flat parse of the shapes that nearly all frames have: Ethernet, with at most two VLAN tags, and a whole
 * IP packet without options or extension headers. It gives what link_parse() and udp_parse() give for them.
 */
#pragma once

#include "probe/duplicates.h"
#include "probe/link.h"
#include "probe/wrapping.h"

/* Its addresses are words, which stay in registers. */
struct flat_ip {
    struct address_words src, dst;
    size_t size; /* of what follows the header, on the wire */
    uint16_t id;
    uint8_t protocol, dscp;
};

READER_STEP bool flat_parse_ipv4(struct reader *reader, struct flat_ip *ip)
{
    enum { WITHOUT_OPTIONS = 0x45, HEADER = 20, FRAGMENT_BITS = 0x3fff };
    if (read_u8(reader) != WITHOUT_OPTIONS)
        return false;
    ip->dscp = read_u8(reader) >> 2;
    ip->size = (size_t)read_u16(reader) - HEADER;
    ip->id = read_u16(reader);
    if (read_u16(reader) & FRAGMENT_BITS)
        return false;
    read_skip(reader, 1);
    ip->protocol = read_u8(reader);
    read_skip(reader, 2);
    ip->src = read_ipv4_words(reader);
    ip->dst = read_ipv4_words(reader);
    return true;
}

READER_STEP bool flat_parse_ipv6(struct reader *reader, struct flat_ip *ip)
{
    uint32_t start = read_u32(reader);
    ip->dscp = start >> 22 & 0x3f;
    ip->size = read_u16(reader);
    ip->id = 0;
    ip->protocol = read_u8(reader);
    read_skip(reader, 1);
    ip->src = read_ipv6_words(reader);
    ip->dst = read_ipv6_words(reader);
    return start >> 28 == 6 && ip->size;
}

/* Gives the type of what follows, and leaves the reader there; 0 for any other shape. */
READER_STEP uint16_t flat_parse_link(const struct frame *frame, struct reader *reader)
{
    enum { MAC_ADDRESSES = 12, LONGEST_HEADERS = 62 };
    *reader = reader_of(frame->data);
    /* With this one check, the compiler drops those of the reads up to the end of the IP header. */
    if (frame->link_type != LINK_ETHERNET || reader->left < LONGEST_HEADERS)
        return 0;
    read_skip(reader, MAC_ADDRESSES);
    uint16_t type = read_u16(reader);
    if (type == TYPE_VLAN || type == TYPE_QINQ)
        type = (uint16_t)read_u32(reader);
    return type == TYPE_VLAN ? (uint16_t)read_u32(reader) : type;
}

/* Leaves the reader after the IP header. */
READER_STEP bool flat_parse_to_transport(const struct frame *frame, struct reader *reader, struct flat_ip *ip)
{
    uint16_t type = flat_parse_link(frame, reader);
    return type == TYPE_IPV4 ? flat_parse_ipv4(reader, ip) : type == TYPE_IPV6 && flat_parse_ipv6(reader, ip);
}

READER_STEP void flat_make_packet(const struct frame *frame, const struct flat_ip *ip, struct packet *packet)
{
    *packet = (struct packet){.frame = frame, .ip_id = ip->id, .protocol = ip->protocol, .dscp = ip->dscp};
    address_from_words(&packet->ends.src, ip->src);
    address_from_words(&packet->ends.dst, ip->dst);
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

/* False for any other shape, for a tunnel, and for any protocol but UDP and TCP. `whole` is what follows the
 * IP header. */
READER_STEP bool flat_parse(const struct frame *frame, struct packet *packet, struct bytes *whole)
{
    struct reader reader;
    struct flat_ip ip;
    if (!flat_parse_to_transport(frame, &reader, &ip))
        return false;
    flat_make_packet(frame, &ip, packet);
    packet->payload = *whole = read_bytes(&reader, ip.size);
    return !reader.failed &&
           (packet->protocol == IP_UDP ? flat_parse_udp(packet) : packet->protocol == IP_TCP);
}

/* All that the probe needs to know of a UDP datagram of these shapes that an upper layer has read itself. */
struct flat_frame {
    struct frame frame;
    uint64_t sample;                     /* for telling copies; of a short datagram, its fingerprint */
    uint16_t datagram_at, datagram_size; /* as far as it was captured */
    uint8_t header_size;                 /* of UDP and the upper layer's protocol */
};

static inline struct bytes flat_frame_datagram(const struct flat_frame *flat)
{
    return (struct bytes){flat->frame.data.data + flat->datagram_at, flat->datagram_size};
}

/* Its IP header, for the rare cases that need it again. */
struct packet flat_frame_packet(const struct flat_frame *flat);
uint64_t flat_frame_fingerprint(const struct flat_frame *flat);

READER_STEP void flat_frame_note_ip(struct flat_frame *flat, const struct flat_ip *ip)
{
    flat->sample = duplicates_seed(ip->id, ip->src, ip->dst);
}

READER_STEP void flat_frame_note_datagram(struct flat_frame *flat, struct bytes datagram)
{
    flat->datagram_at = (uint16_t)(datagram.data - flat->frame.data.data);
    flat->datagram_size = (uint16_t)datagram.size;
    flat->sample = datagram.size >= DUPLICATE_SAMPLE ? duplicates_sample(flat->sample, datagram)
                                                     : flat_frame_fingerprint(flat);
}
