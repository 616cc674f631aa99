#include "probe/ip.h"

enum { IPV4_HEADER = 20, UDP_HEADER = 8, MORE_FRAGMENTS = 0x2000, OFFSET_MASK = 0x1fff };

/* Cuts off link padding, and notes what the snap length took. */
static bool set_payload(struct packet *packet, struct bytes rest, size_t length, size_t cut)
{
    packet->payload = bytes_first(rest, length);
    packet->missing = (uint32_t)(length - packet->payload.size);
    return packet->missing <= cut;
}

static bool parse_ipv4(struct reader *reader, size_t cut, struct packet *packet)
{
    size_t whole = reader->left + cut;
    size_t header = (size_t)(read_u8(reader) & 0xf) * 4;
    packet->dscp = read_u8(reader) >> 2;
    size_t length = read_u16(reader);
    packet->ip_id = read_u16(reader);
    uint16_t fragment = read_u16(reader);
    packet->more_fragments = fragment & MORE_FRAGMENTS;
    packet->fragment_offset = (uint16_t)((fragment & OFFSET_MASK) * 8);
    read_skip(reader, 1);
    packet->protocol = read_u8(reader);
    read_skip(reader, 2);
    packet->ends.src = read_ipv4(reader);
    packet->ends.dst = read_ipv4(reader);
    if (length == 0)
        length = whole; /* segmentation offload leaves it unset */
    if (header < IPV4_HEADER || length < header)
        return false;
    read_skip(reader, header - IPV4_HEADER);
    return !reader->failed && set_payload(packet, reader_rest(reader), length - header, cut);
}

bool ip_skip_extensions(struct packet *packet)
{
    struct reader reader = reader_of(packet->payload);
    while (!reader.failed && !packet_is_fragment(packet)) {
        uint8_t kind = packet->protocol;
        if (kind != IP_HOP_BY_HOP && kind != IP_ROUTING && kind != IP_DESTINATION && kind != IP_FRAGMENT &&
            kind != IP_AH)
            break;
        packet->protocol = read_u8(&reader);
        size_t units = read_u8(&reader);
        if (kind == IP_FRAGMENT) {
            uint16_t fragment = read_u16(&reader);
            packet->more_fragments = fragment & 1;
            packet->fragment_offset = fragment & 0xfff8;
            packet->ip_id = read_u32(&reader);
        } else {
            read_skip(&reader, units * (kind == IP_AH ? 4 : 8) + 6);
        }
    }
    packet->payload = reader_rest(&reader);
    return !reader.failed;
}

static bool parse_ipv6(struct reader *reader, size_t cut, struct packet *packet)
{
    packet->dscp = read_u32(reader) >> 22 & 0x3f;
    size_t length = read_u16(reader);
    packet->protocol = read_u8(reader);
    read_skip(reader, 1);
    packet->ends.src = read_ipv6(reader);
    packet->ends.dst = read_ipv6(reader);
    if (length == 0)
        length = reader->left + cut;
    return !reader->failed && set_payload(packet, reader_rest(reader), length, cut) &&
           ip_skip_extensions(packet);
}

bool ip_parse(struct bytes bytes, size_t cut, struct packet *packet)
{
    struct reader reader = reader_of(bytes);
    unsigned version = reader_peek(&reader) >> 4;
    packet->ends.src_port = packet->ends.dst_port = 0;
    packet->ip_id = packet->fragment_offset = 0;
    packet->more_fragments = packet->was_fragmented = packet->is_copy = packet->is_exported = false;
    return version == 4 ? parse_ipv4(&reader, cut, packet) : version == 6 && parse_ipv6(&reader, cut, packet);
}

bool udp_parse(struct packet *packet)
{
    struct reader reader = reader_of(packet->payload);
    packet->ends.src_port = read_u16(&reader);
    packet->ends.dst_port = read_u16(&reader);
    size_t length = read_u16(&reader);
    read_skip(&reader, 2);
    return !reader.failed && length >= UDP_HEADER &&
           set_payload(packet, reader_rest(&reader), length - UDP_HEADER, packet->missing);
}
