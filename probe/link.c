#include "probe/link.h"

#include "probe/ip.h"

enum {
    LINK_NULL = 0,
    LINK_ETHERNET = 1,
    LINK_RAW_BSD = 12,
    LINK_RAW_OPENBSD = 14,
    LINK_RAW = 101,
    LINK_LOOP = 108,
    LINK_SLL = 113,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,

    LINK_SLL2 = 276
};

enum {
    TYPE_IPV4 = 0x0800,
    TYPE_ERSPAN_3 = 0x22eb,
    TYPE_ETHERNET = 0x6558,
    TYPE_VLAN = 0x8100,
    TYPE_IPV6 = 0x86dd,
    TYPE_MPLS = 0x8847,
    TYPE_MPLS_MULTICAST = 0x8848,
    TYPE_QINQ = 0x88a8,
    TYPE_ERSPAN = 0x88be,
    TYPE_QINQ_OLD = 0x9100,
    TYPE_QINQ_OLDER = 0x9200,
    TYPE_NONE = 0xffff,
};

enum { PORT_VXLAN = 4789, PORT_VXLAN_LINUX = 8472, PORT_GENEVE = 6081, MAC_ADDRESSES = 12 };

static uint16_t skip_mpls(struct reader *reader)
{
    enum { BOTTOM_OF_STACK = 0x100 };
    while (!(read_u32(reader) & BOTTOM_OF_STACK) && !reader->failed)
        continue;
    /* MPLS does not name its payload; RFC 4385 has the first four bits tell. */
    unsigned first = reader_peek(reader) >> 4;
    if (first == 4 || first == 6)
        return TYPE_IPV4;
    read_skip(reader, first == 0 ? 4 : 0); /* a pseudowire's control word */
    return TYPE_ETHERNET;
}

static uint16_t skip_erspan_3(struct reader *reader)
{
    enum { FRAME_IS_IP = 2 };
    read_skip(reader, 10);
    uint16_t flags = read_u16(reader);
    read_skip(reader, flags & 1 ? 8 : 0); /* the platform's sub-header */
    return (flags >> 10 & 0x1f) == FRAME_IS_IP ? TYPE_IPV4 : TYPE_ETHERNET;
}

/* Follows EtherTypes down to IP. Each turn takes bytes, so it ends. */
static enum link_status descend(struct reader *reader, uint16_t type, size_t cut, struct packet *packet)
{
    while (!reader->failed) {
        switch (type) {
        case TYPE_IPV4:
        case TYPE_IPV6: return ip_parse(reader_rest(reader), cut, packet) ? LINK_IP : LINK_BROKEN;
        case TYPE_ETHERNET:
        case TYPE_VLAN:
        case TYPE_QINQ:
        case TYPE_QINQ_OLD:
        case TYPE_QINQ_OLDER:
            read_skip(reader, type == TYPE_ETHERNET ? MAC_ADDRESSES : 2);
            type = read_u16(reader);
            break;
        case TYPE_MPLS:
        case TYPE_MPLS_MULTICAST: type = skip_mpls(reader); break;
        default: return LINK_OTHER;
        }
    }
    return LINK_BROKEN;
}

/* Wireshark's "Export PDUs to File": tags that stand for the lower layers, then the PDU. */
static enum link_status parse_exported_pdu(struct reader *reader, struct packet *packet)
{
    enum {
        TAG_DISSECTOR = 12,
        TAG_IPV4_SRC = 20,
        TAG_IPV4_DST,
        TAG_IPV6_SRC,
        TAG_IPV6_DST,
        TAG_PORT_TYPE,
        TAG_SRC_PORT,
        TAG_DST_PORT
    };
    enum { PORTS_UDP = 3 };
    *packet = (struct packet){.frame = packet->frame, .protocol = IP_TCP, .is_exported = true};
    bool is_ip = false;
    for (uint16_t tag = 1; tag && !reader->failed;) {
        tag = read_u16(reader);
        struct reader value = read_vector(reader, 2);
        switch (tag) {
        case TAG_DISSECTOR:
            is_ip = bytes_is_one_of(bytes_before(reader_rest(&value), '\0'),
                                    (const char *const[]){"ip", "ipv6", NULL});
            break;
        case TAG_IPV4_SRC: packet->ends.src = read_ipv4(&value); break;
        case TAG_IPV4_DST: packet->ends.dst = read_ipv4(&value); break;
        case TAG_IPV6_SRC: packet->ends.src = read_ipv6(&value); break;
        case TAG_IPV6_DST: packet->ends.dst = read_ipv6(&value); break;
        case TAG_PORT_TYPE: packet->protocol = read_u32(&value) == PORTS_UDP ? IP_UDP : IP_TCP; break;
        case TAG_SRC_PORT: packet->ends.src_port = (uint16_t)read_u32(&value); break;
        case TAG_DST_PORT: packet->ends.dst_port = (uint16_t)read_u32(&value); break;
        default: break;
        }
    }
    if (is_ip)
        return descend(reader, TYPE_IPV4, 0, packet);
    packet->payload = reader_rest(reader);
    return reader->failed ? LINK_BROKEN : LINK_IP;
}

enum link_status link_parse(const struct frame *frame, struct packet *packet)
{
    struct reader reader = reader_of(frame->data);
    uint16_t type = TYPE_IPV4; /* ip_parse reads the version itself */
    packet->frame = frame;
    switch (frame->link_type) {
    case LINK_ETHERNET: type = TYPE_ETHERNET; break;
    case LINK_NULL:
    case LINK_LOOP: read_skip(&reader, 4); break;
    case LINK_SLL:
        read_skip(&reader, 14);
        type = read_u16(&reader);
        break;
    case LINK_SLL2:
        type = read_u16(&reader);
        read_skip(&reader, 18);
        break;
    case LINK_RAW:
    case LINK_RAW_BSD:
    case LINK_RAW_OPENBSD:
    case LINK_IPV4:
    case LINK_IPV6: break;
    case LINK_EXPORTED_PDU: return parse_exported_pdu(&reader, packet);
    default: return LINK_BROKEN;
    }
    return descend(&reader, type, frame->length - frame->data.size, packet);
}

static uint16_t skip_gre(struct reader *reader)
{
    enum { HAS_CHECKSUM = 0x8000, HAS_KEY = 0x2000, HAS_SEQUENCE = 0x1000, VERSION = 7 };
    uint16_t flags = read_u16(reader), type = read_u16(reader);
    read_skip(reader, 4 * (size_t)__builtin_popcount(flags & (HAS_CHECKSUM | HAS_KEY | HAS_SEQUENCE)));
    if (flags & VERSION)
        return TYPE_NONE;
    if (type == TYPE_ERSPAN_3)
        return skip_erspan_3(reader);
    if (type != TYPE_ERSPAN)
        return type;
    read_skip(reader, flags & HAS_SEQUENCE ? 8 : 0); /* type I has no sequence number and no header */
    return TYPE_ETHERNET;
}

static uint16_t skip_udp_tunnel(struct reader *reader, uint16_t port)
{
    enum { VXLAN_HAS_ID = 0x08 };
    uint8_t flags = read_u8(reader);
    read_skip(reader, 1);
    uint16_t type = read_u16(reader);
    read_skip(reader, 4);
    if (port != PORT_GENEVE)
        return flags & VXLAN_HAS_ID ? TYPE_ETHERNET : TYPE_NONE;
    read_skip(reader, (size_t)(flags & 0x3f) * 4);
    return flags >> 6 == 0 ? type : TYPE_NONE;
}

enum link_status link_unwrap(struct packet *packet)
{
    struct reader reader = reader_of(packet->payload);
    uint16_t port = packet->ends.dst_port;
    switch (packet->protocol) {
    case IP_IN_IP:
    case IP_IPV6: return descend(&reader, TYPE_IPV4, packet->missing, packet);
    case IP_MPLS: return descend(&reader, TYPE_MPLS, packet->missing, packet);
    case IP_GRE: return descend(&reader, skip_gre(&reader), packet->missing, packet);
    case IP_UDP: break;
    default: return LINK_NO_TUNNEL;
    }
    if (port != PORT_VXLAN && port != PORT_VXLAN_LINUX && port != PORT_GENEVE)
        return LINK_NO_TUNNEL;
    /* An answer to a client that happened to use this port is no tunnel. */
    struct packet inner = *packet;
    if (descend(&reader, skip_udp_tunnel(&reader, port), packet->missing, &inner) != LINK_IP)
        return LINK_NO_TUNNEL;
    *packet = inner;
    return LINK_IP;
}
