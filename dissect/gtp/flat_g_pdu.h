/* One flat parse of the G-PDUs that nearly all of a user plane consists of: the outer shapes of probe/flat.h,
 * at most a PDU session container, and a whole user packet in which nothing is read but the addresses. It
 * keeps no state, so any thread may call it. */
#pragma once

#include "dissect/gtp/gtpu.h"
#include "dissect/gtp/user_services.h"
#include "dissect/pfcp/pfcp.h"
#include "probe/flat.h"

struct flat_g_pdu {
    struct flat_frame flat;
    struct address src;
    struct address user[2]; /* the user packet's source and destination: the UE's address, by direction */
    struct tunnel_key tunnel;
    uint16_t size; /* of the user packet on the wire */
    uint8_t qfi, dscp;
    uint8_t header_size; /* of UDP and GTP-U */
};

/* Packets that follow each other in the input. */
struct flat_run {
    const struct flat_g_pdu *items;
    size_t count;
    uint64_t number_offset; /* to add to their frames' numbers */
};

static inline struct frame flat_run_frame(const struct flat_run *run, size_t index)
{
    struct frame frame = run->items[index].flat.frame;
    frame.number += run->number_offset;
    return frame;
}

/* Gives what the general path's decoder gives for the packet. */
void flat_run_expand(const struct flat_run *run, size_t index, struct g_pdu *pdu);

/* Leaves the reader at the user's packet. `size` is the datagram's on the wire. */
READER_STEP bool flat_parse_gtpu(struct reader *reader, size_t size, struct flat_g_pdu *pdu)
{
    enum { BARE = 0x30, HAS_EXTENSION = 0x04, HAS_OPTIONALS = 0x07, G_PDU = 255, PDU_SESSION = 0x85 };
    enum { BOTH_HEADERS = 16, LONGEST_HEADERS = 24 };
    if (reader->left < LONGEST_HEADERS || (uint16_t)read_u32(reader) != GTPU_PORT ||
        read_u32(reader) >> 16 != size)
        return false;
    uint32_t start = read_u32(reader), flags = start >> 24;
    if ((start & ~((uint32_t)HAS_OPTIONALS << 24)) != (BARE << 24 | G_PDU << 16) + size - BOTH_HEADERS)
        return false;
    pdu->tunnel.teid = read_u32(reader);
    pdu->qfi = NO_QFI;
    pdu->header_size = BOTH_HEADERS;
    if (!(flags & HAS_OPTIONALS))
        return true;
    uint8_t next = (uint8_t)read_u32(reader);
    pdu->header_size += 4;
    if (!(flags & HAS_EXTENSION) || !next)
        return true;
    /* The container may go on with time stamps, in which case it is longer than one word. */
    size_t words = read_u8(reader);
    pdu->qfi = read_u16(reader) & QFI_MOST;
    pdu->header_size = (uint8_t)(pdu->header_size + 4 * words);
    if (next != PDU_SESSION || words - 1 > 7)
        return false;
    if (words > 1)
        read_skip(reader, 4 * (words - 1));
    return read_u8(reader) == 0;
}

/* False for all that address_is_link_scope() is true for, and a few more. `start` is its first two bytes. */
READER_STEP bool flat_is_routed_ipv4(uint16_t start)
{
    return start - 0x0100U < 0xdf00 && start != (169 << 8 | 254);
}

READER_STEP bool flat_is_routed_ipv6(uint16_t start)
{
    return start - 0x0100U < 0xfd00;
}

READER_STEP uint16_t flat_peek_u16(struct reader reader, size_t offset)
{
    read_skip(&reader, offset);
    return read_u16(&reader);
}

/* The reader is at its transport header. */
READER_STEP bool flat_take_user_packet(struct reader *reader, const struct flat_ip *user,
                                       struct flat_g_pdu *pdu)
{
    address_from_words(&pdu->user[0], user->src);
    address_from_words(&pdu->user[1], user->dst);
    if (user->protocol != IP_UDP)
        return user->protocol == IP_TCP || user->protocol == IP_ESP || user->protocol == IP_ICMP;
    uint16_t from = read_u16(reader), to = read_u16(reader);
    return !user_port_is_read(from) && !user_port_is_read(to) && to != GTPU_PORT && to != GTPC_PORT &&
           to != PFCP_PORT;
}

READER_STEP bool flat_parse_user_packet(struct reader *reader, size_t size, struct flat_g_pdu *pdu)
{
    enum { IPV4_HEADER = 20, IPV6_HEADER = 40, PORTS = 4 };
    struct flat_ip user;
    pdu->size = (uint16_t)size;
    if (reader->left < IPV4_HEADER + PORTS)
        return false;
    if (reader_peek(reader) >> 4 == 4)
        return flat_is_routed_ipv4(flat_peek_u16(*reader, 12)) &&
               flat_is_routed_ipv4(flat_peek_u16(*reader, 16)) && flat_parse_ipv4(reader, &user) &&
               user.size + IPV4_HEADER == size && flat_take_user_packet(reader, &user, pdu);
    return reader->left >= IPV6_HEADER + PORTS && flat_is_routed_ipv6(flat_peek_u16(*reader, 8)) &&
           flat_is_routed_ipv6(flat_peek_u16(*reader, 24)) && flat_parse_ipv6(reader, &user) &&
           user.size + IPV6_HEADER == size && flat_take_user_packet(reader, &user, pdu);
}

/* Of the frame in `pdu->flat.frame`, which the snap length may have cut. False for any other shape. */
READER_STEP bool flat_g_pdu_parse(struct flat_g_pdu *pdu)
{
    const struct frame *frame = &pdu->flat.frame;
    struct flat_ip outer;
    struct reader reader;
    if (!flat_parse_to_transport(frame, &reader, &outer) || outer.protocol != IP_UDP ||
        outer.size > reader.left + (frame->length - frame->data.size))
        return false;
    struct bytes datagram = bytes_first(reader_rest(&reader), outer.size);
    reader = reader_of(datagram);
    if (!flat_parse_gtpu(&reader, outer.size, pdu))
        return false;
    address_from_words(&pdu->src, outer.src);
    address_from_words(&pdu->tunnel.address, outer.dst);
    pdu->dscp = outer.dscp;
    flat_frame_note(&pdu->flat, &outer, datagram);
    return flat_parse_user_packet(&reader, outer.size - pdu->header_size, pdu);
}
