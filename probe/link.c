#include "probe/link.h"

#include "probe/ip.h"
#include "probe/wrapping.h"

enum {
    LINK_NULL = 0,
    LINK_PPP = 9,
    LINK_RAW_BSD = 12,
    LINK_RAW_OPENBSD = 14,
    LINK_PPP_HDLC = 50,
    LINK_PPPOE = 51,
    LINK_RAW = 101,
    LINK_CISCO_HDLC = 104,
    LINK_LOOP = 108,
    LINK_SLL = 113,
    LINK_MPLS = 219,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_SLL2 = 276
};

/* Follows the headers from one of `type` down to IP. */
static enum link_status descend(struct reader *reader, uint32_t type, size_t cut, struct packet *packet)
{
    type = wrapping_skip(reader, type);
    if (reader->failed)
        return LINK_BROKEN;
    if (type == TYPE_IPV4)
        return ip_parse(reader_rest(reader), cut, packet) ? LINK_IP : LINK_BROKEN;
    packet->unknown_type = type;
    /* Some switches put a tag of their own where the EtherType belongs. */
    return type == TYPE_CONTROL && !wrapping_holds_ip(reader_rest(reader), cut) ? LINK_OTHER : LINK_UNKNOWN;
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
    uint32_t type = TYPE_IPV4; /* ip_parse reads the version itself */
    *packet = (struct packet){.frame = frame};
    switch (frame->link_type) {
    case LINK_ETHERNET: type = TYPE_ETHERNET; break;
    case LINK_MPLS: type = TYPE_MPLS; break;
    case LINK_NULL:
    case LINK_LOOP: read_skip(&reader, 4); break;
    case LINK_PPP:
    case LINK_PPP_HDLC:
    case LINK_PPPOE:
        read_skip(&reader, frame->link_type == LINK_PPPOE ? 6 : 0);
        type = TYPE_PPP;
        break;
    case LINK_CISCO_HDLC:
    case LINK_SLL:
        read_skip(&reader, frame->link_type == LINK_SLL ? 14 : 2);
        type = wrapping_read_ether_type(&reader);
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
    default: return LINK_UNKNOWN;
    }
    return descend(&reader, type, frame->length - frame->data.size, packet);
}

/* The type of the header that begins the payload; 0 if the packet is no tunnel. */
static uint32_t tunnel_type(const struct packet *packet)
{
    switch (packet->protocol) {
    case IP_IN_IP:
    case IP_IPV6: return TYPE_IPV4;
    case IP_MPLS: return TYPE_MPLS;
    case IP_GRE: return TYPE_GRE;
    case IP_ETHERIP: return TYPE_ETHERIP;
    case IP_ETHERNET: return TYPE_ETHERNET;
    case IP_UDP: return wrapping_of_port(packet->ends.dst_port);
    default: return 0;
    }
}

static enum link_status unwrap_sctp(struct packet *packet)
{
    enum { BEFORE_CHUNK_LENGTH = 14, CHUNK_HEADER = 4 };
    struct reader reader = reader_of(bytes_after(packet->payload, BEFORE_CHUNK_LENGTH));
    size_t length = read_u16(&reader);
    if (length < CHUNK_HEADER || length - CHUNK_HEADER > reader.left + packet->missing)
        return LINK_NO_TUNNEL;
    packet->protocol = IP_SCTP;
    packet->ends.src_port = packet->ends.dst_port = 0;
    return LINK_IP;
}

enum link_status link_try_unwrap(struct packet *packet)
{
    uint32_t type = tunnel_type(packet);
    struct reader reader = reader_of(packet->payload);
    if (type == TYPE_SCTP)
        return unwrap_sctp(packet);
    return type ? descend(&reader, type, packet->missing, packet) : LINK_NO_TUNNEL;
}

enum link_status link_unwrap(struct packet *packet)
{
    if (packet->protocol != IP_UDP || !tunnel_type(packet))
        return link_try_unwrap(packet);
    /* An answer to a client that happened to use a tunnel's port is no tunnel. */
    struct packet inner = *packet;
    if (link_try_unwrap(&inner) != LINK_IP)
        return LINK_NO_TUNNEL;
    *packet = inner;
    return LINK_IP;
}

struct text link_unknown_text(const struct packet *packet)
{
    static const char *const names[] = {"PPP", "GRE", "EtherIP", "VXLAN", "VXLAN-GPE", "Geneve", "TZSP"};
    uint32_t type = packet->unknown_type;
    if (type >= TYPE_PPP)
        return text_printf("it is wrapped in a form of %s that is not known", names[type - TYPE_PPP]);
    if (type == TYPE_CONTROL)
        return text_printf("it carries IP packets behind a link header that is not known");
    if (type == TYPE_MACSEC)
        return text_printf("it is encrypted with MACsec");
    return type ? text_printf("it is wrapped in a header of EtherType 0x%04x, which is not known", type)
                : text_printf("the capture's link type %u is not known", packet->frame->link_type);
}
