/* One flat parse of the G-PDUs that nearly all of a user plane consists of: the outer shapes of probe/flat.h,
 * at most a PDU session container, and a whole user packet in which nothing is read but the addresses. It
 * keeps no state, so any thread may call it. */
#pragma once

#include "base/hash.h"
#include "dissect/gtp/gtpu.h"
#include "dissect/gtp/user_services.h"
#include "dissect/pfcp/pfcp.h"
#include "probe/flat.h"

struct flat_g_pdu {
    struct flat_frame flat;
    struct address src;
    struct address user[2]; /* the user packet's source and destination: the UE's address, by direction */
    struct tunnel_key tunnel;
    uint32_t tunnel_hash; /* the upper half of hash_keyed() */
    uint16_t size;        /* of the user packet on the wire */
    uint8_t qfi, dscp;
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

/* A user's datagram from or to one of these takes the general path. Their remainders differ. */
READER_STEP bool flat_is_watched_port(uint16_t port)
{
    enum { PLACES = 64 };
#define AT_PLACE(port) [(port) % PLACES] = (port)
    static const uint16_t ports[PLACES] = {
        AT_PLACE(PORT_DNS),      AT_PLACE(DHCP_SERVER), AT_PLACE(DHCP_CLIENT), AT_PLACE(DHCPV6_CLIENT),
        AT_PLACE(DHCPV6_SERVER), AT_PLACE(GTPU_PORT),   AT_PLACE(GTPC_PORT),   AT_PLACE(PFCP_PORT)};
#undef AT_PLACE
    return ports[port % PLACES] == port;
}

/* The reader is at its transport header, and `size` is what should follow the IP header. */
READER_STEP bool flat_take_user_packet(struct reader reader, const struct flat_ip *user, size_t size,
                                       struct flat_g_pdu *pdu)
{
    address_from_words(&pdu->user[0], user->src);
    address_from_words(&pdu->user[1], user->dst);
    if (user->size != size)
        return false;
    if (user->protocol != IP_UDP)
        return user->protocol == IP_TCP || user->protocol == IP_ESP || user->protocol == IP_ICMP;
    uint16_t from = read_u16(&reader), to = read_u16(&reader);
    return !flat_is_watched_port(from) && !flat_is_watched_port(to);
}

/* `size` is the datagram's on the wire, of which `header_size` came before the reader. */
READER_STEP bool flat_parse_user_packet(struct reader reader, size_t size, size_t header_size,
                                        struct flat_g_pdu *pdu)
{
    enum { IPV4_HEADER = 20, IPV6_HEADER = 40, PORTS = 4 };
    struct flat_ip user;
    size -= header_size;
    pdu->size = (uint16_t)size;
    pdu->flat.header_size = (uint8_t)header_size;
    if (reader.left < IPV4_HEADER + PORTS)
        return false;
    if (reader_peek(&reader) < 6 << 4)
        return flat_parse_ipv4(&reader, &user) &&
               flat_take_user_packet(reader, &user, size - IPV4_HEADER, pdu);
    return reader.left >= IPV6_HEADER + PORTS && flat_parse_ipv6(&reader, &user) &&
           flat_take_user_packet(reader, &user, size - IPV6_HEADER, pdu);
}

/* The reader is after the UDP header. */
READER_STEP bool flat_parse_gtpu(struct reader reader, size_t size, struct flat_g_pdu *pdu)
{
    enum { BARE = 0x30, HAS_EXTENSION = 0x04, HAS_OPTIONALS = 0x07, G_PDU = 255, PDU_SESSION = 0x85 };
    enum { BOTH_HEADERS = 16, WORD = 4, MOST_WORDS = 8 };
    uint32_t start = read_u32(&reader), flags = start >> 24;
    if ((start & ~((uint32_t)HAS_OPTIONALS << 24)) != (BARE << 24 | G_PDU << 16) + size - BOTH_HEADERS)
        return false;
    pdu->tunnel.teid = read_u32(&reader);

    /* Nearly all on N9 and N3 have a container of one word, and nothing after it. */
    struct reader usual = reader;
    uint64_t optionals = read_u64(&usual);
    if (flags & HAS_EXTENSION && (optionals & 0xffff0000ffU) == ((uint64_t)PDU_SESSION << 32 | 1 << 24)) {
        pdu->qfi = optionals >> 8 & QFI_MOST;
        return flat_parse_user_packet(usual, size, BOTH_HEADERS + 2 * WORD, pdu);
    }
    size_t header_size = BOTH_HEADERS;
    uint8_t next = 0, qfi = NO_QFI;
    if (flags & HAS_OPTIONALS) {
        read_skip(&reader, WORD - 1);
        next = read_u8(&reader);
        header_size += WORD;
    }
    if (flags & HAS_EXTENSION && next) {
        /* The container may go on with time stamps, in which case it is longer than one word. */
        size_t words = read_u8(&reader);
        read_skip(&reader, 1);
        qfi = read_u8(&reader) & QFI_MOST;
        if (next != PDU_SESSION || words - 1 >= MOST_WORDS || reader.left <= WORD * (words - 1))
            return false;
        read_skip(&reader, WORD * (words - 1));
        header_size += WORD * words;
        if (read_u8(&reader))
            return false;
    }
    pdu->qfi = qfi;
    return flat_parse_user_packet(reader, size, header_size, pdu);
}

/* The reader is after the IP header. */
READER_STEP bool flat_parse_datagram(struct reader reader, const struct flat_ip *outer,
                                     struct flat_g_pdu *pdu)
{
    enum { LONGEST_FIXED_HEADERS = 24 };
    const struct frame *frame = &pdu->flat.frame;
    address_from_words(&pdu->src, outer->src);
    address_from_words(&pdu->tunnel.address, outer->dst);
    pdu->dscp = outer->dscp;
    flat_frame_note_ip(&pdu->flat, outer);
    if (outer->protocol != IP_UDP ||
        (outer->size > reader.left && outer->size - reader.left > frame->length - frame->data.size))
        return false;
    struct bytes datagram = {reader.at, size_min(reader.left, outer->size)};
    reader = reader_of(datagram);
    if (reader.left < LONGEST_FIXED_HEADERS || (uint16_t)read_u32(&reader) != GTPU_PORT ||
        read_u32(&reader) >> 16 != outer->size)
        return false;
    flat_frame_note_datagram(&pdu->flat, datagram);
    return flat_parse_gtpu(reader, outer->size, pdu);
}

READER_STEP bool flat_parse_frame(struct flat_g_pdu *pdu)
{
    struct flat_ip outer;
    struct reader reader;
    uint16_t type = flat_parse_link(&pdu->flat.frame, &reader);
    if (type == TYPE_IPV4) /* with code of its own, in which half of each address is a constant */
        return flat_parse_ipv4(&reader, &outer) && flat_parse_datagram(reader, &outer, pdu);
    return type == TYPE_IPV6 && flat_parse_ipv6(&reader, &outer) && flat_parse_datagram(reader, &outer, pdu);
}

/* Of the frame in `pdu->flat.frame`, which the snap length may have cut. False for any other shape. */
READER_STEP bool flat_g_pdu_parse(struct flat_g_pdu *pdu)
{
    if (!flat_parse_frame(pdu))
        return false;
    pdu->tunnel_hash = (uint32_t)(hash_keyed(&pdu->tunnel, sizeof pdu->tunnel) >> 32);
    return true;
}
