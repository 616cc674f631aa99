#include "probe/wrapping.h"

#include "probe/packet.h"

enum {
    TYPE_ARP = 0x0806,
    TYPE_ERSPAN_3 = 0x22eb,
    TYPE_TRILL = 0x22f3,
    TYPE_MPLS_MULTICAST = 0x8848,
    TYPE_PPPOE = 0x8864,
    TYPE_GRE_PPP = 0x880b,
    TYPE_ERSPAN = 0x88be,
    TYPE_PBB = 0x88e7,
    TYPE_FABRIC_PATH = 0x8903,
    TYPE_CISCO_METADATA = 0x8909,
    TYPE_VN_TAG = 0x8926,
    TYPE_E_TAG = 0x893f,
    TYPE_NSH = 0x894f,
    TYPE_QINQ_OLD = 0x9100,
    TYPE_QINQ_OLDER = 0x9200,
    TYPE_ARISTA = 0xd28b,
};

enum { MAC_ADDRESSES = 12, MOST_802_3_LENGTH = 1500 };

static bool is_link_control(uint32_t type)
{
    switch (type) {
    case TYPE_ARP:
    case 0x0842: /* Wake-on-LAN */
    case 0x2000: /* CDP */
    case 0x2001: /* NHRP */
    case 0x22f4: /* IS-IS */
    case 0x6002: /* MOP */
    case 0x8035: /* RARP and SLARP */
    case 0x8808: /* pause frames */
    case 0x8809: /* LACP */
    case 0x8863: /* PPPoE discovery */
    case 0x888e: /* EAPOL */
    case 0x8899: /* loop detection */
    case 0x88cc: /* LLDP */
    case 0x88f7: /* PTP */
    case 0x8902: /* CFM */
    case 0x9000: /* loopback */ return true;
    default: return type <= MOST_802_3_LENGTH;
    }
}

uint32_t wrapping_read_ether_type(struct reader *reader)
{
    uint16_t type = read_u16(reader);
    if (type > MOST_802_3_LENGTH)
        return type;
    bool is_snap = bytes_equal(bytes_first(reader_rest(reader), 6),
                               (struct bytes){(const uint8_t *)"\xaa\xaa\3\0\0\0", 6});
    if (!is_snap)
        return TYPE_CONTROL;
    read_skip(reader, 6);
    return read_u16(reader);
}

static uint32_t skip_tag(struct reader *reader, size_t size)
{
    read_skip(reader, size);
    return wrapping_read_ether_type(reader);
}

static uint32_t skip_to_ethernet(struct reader *reader, size_t size)
{
    read_skip(reader, size);
    return TYPE_ETHERNET;
}

static bool has_ipv4_checksum(struct bytes header)
{
    uint32_t sum = 0;
    for (struct reader reader = reader_of(header); reader.left;)
        sum += read_u16(&reader);
    return sum % 0xffff == 0;
}

/* Whether it begins with an IP header whose length leads to its end. */
static bool is_ip_packet(struct bytes bytes, size_t missing)
{
    enum { MOST_TRAILER = 32, IPV4_HEADER = 20, IPV6_HEADER = 40 };
    struct reader reader = reader_of(bytes);
    size_t size = bytes.size + missing;
    uint32_t start = read_u32(&reader);
    size_t ipv6_length = read_u16(&reader);
    uint8_t next = read_u8(&reader);
    if (bytes.size < IPV4_HEADER)
        return false;
    if (start >> 24 == 0x45)
        return size - (start & 0xffff) <= MOST_TRAILER && has_ipv4_checksum(bytes_first(bytes, IPV4_HEADER));
    return start >> 28 == 6 && ipv6_length + IPV6_HEADER == size &&
           (next == IP_TCP || next == IP_UDP || next == IP_SCTP);
}

bool wrapping_holds_ip(struct bytes bytes, size_t missing)
{
    enum { MOST_WRAPPING = 128 };
    for (size_t at = 0; at < size_min(MOST_WRAPPING, bytes.size); at++)
        if (is_ip_packet(bytes_after(bytes, at), missing))
            return true;
    return false;
}

/* Whether two MAC addresses and any VLAN tags lead to the start of an IP or ARP packet. */
static bool looks_like_ethernet(struct bytes bytes)
{
    struct reader reader = reader_of(bytes);
    uint32_t type = skip_tag(&reader, MAC_ADDRESSES);
    while (type == TYPE_VLAN || type == TYPE_QINQ)
        type = skip_tag(&reader, 2);
    return (type == TYPE_IPV4 && reader_peek(&reader) == 0x45) ||
           (type == TYPE_IPV6 && reader_peek(&reader) >> 4 == 6) ||
           (type == TYPE_ARP && read_u32(&reader) == 0x00010800);
}

static uint32_t skip_mpls(struct reader *reader)
{
    enum { BOTTOM_OF_STACK = 0x100, CONTROL_WORD = 0, ASSOCIATED_CHANNEL = 1 };
    while (!(read_u32(reader) & BOTTOM_OF_STACK) && !reader->failed)
        continue;
    /* MPLS does not name its payload. RFC 4385 has the first four bits tell, but in a pseudowire without a
     * control word they belong to a MAC address. */
    struct bytes payload = bytes_at(reader->at, reader->left);
    unsigned first = reader_peek(reader) >> 4;
    if (looks_like_ethernet(payload) &&
        !(first == CONTROL_WORD ? looks_like_ethernet(bytes_after(payload, 4)) : is_ip_packet(payload, 0)))
        return TYPE_ETHERNET;
    if (first == 4 || first == 6)
        return TYPE_IPV4;
    if (first == ASSOCIATED_CHANNEL && reader_peek(reader) == 0x10) {
        read_skip(reader, reader->left); /* BFD and LSP ping, also in IP */
        return TYPE_CONTROL;
    }
    return skip_to_ethernet(reader, first == CONTROL_WORD ? 4 : 0);
}

/* RFC 1661 and 1662: the address and control bytes are optional, and the protocol may be a single byte. */
static uint32_t skip_ppp(struct reader *reader)
{
    enum { PPP_IPV4 = 0x21, PPP_IPV6 = 0x57, PPP_MPLS = 0x281, FIRST_CONTROL_PROTOCOL = 0x8000 };
    read_skip(reader, reader_peek(reader) == 0xff ? 2 : 0);
    unsigned protocol = reader_peek(reader) & 1 ? read_u8(reader) : read_u16(reader);
    if (protocol == PPP_IPV4 || protocol == PPP_IPV6)
        return TYPE_IPV4;
    return protocol == PPP_MPLS                 ? TYPE_MPLS
           : protocol >= FIRST_CONTROL_PROTOCOL ? TYPE_CONTROL
                                                : TYPE_UNKNOWN;
}

static uint32_t skip_arista(struct reader *reader)
{
    enum { TIMESTAMP = 1, FORMAT = 0xf0, IN_64_BITS = 0x10, IN_48_BITS = 0x20 };
    uint16_t subtype = read_u16(reader), format = read_u16(reader) & FORMAT;
    if (subtype != TIMESTAMP || (format != IN_64_BITS && format != IN_48_BITS))
        return TYPE_UNKNOWN;
    return skip_tag(reader, format == IN_64_BITS ? 8 : 6);
}

/* IEEE 802.1AE 9: readable where it only protects integrity. */
static uint32_t skip_macsec(struct reader *reader)
{
    enum { HAS_CHANNEL_ID = 0x20, ENCRYPTED = 0x0c };
    uint8_t flags = read_u8(reader);
    return flags & ENCRYPTED ? TYPE_UNKNOWN : skip_tag(reader, flags & HAS_CHANNEL_ID ? 13 : 5);
}

static uint32_t skip_erspan_3(struct reader *reader)
{
    enum { FRAME_IS_IP = 2 };
    read_skip(reader, 10);
    uint16_t flags = read_u16(reader);
    read_skip(reader, flags & 1 ? 8 : 0); /* the platform's sub-header */
    return (flags >> 10 & 0x1f) == FRAME_IS_IP ? TYPE_IPV4 : TYPE_ETHERNET;
}

static uint32_t skip_gre(struct reader *reader)
{
    enum {
        HAS_CHECKSUM = 0x8000,
        HAS_KEY = 0x2000,
        HAS_SEQUENCE = 0x1000,
        HAS_ACKNOWLEDGEMENT = 0x80,
        VERSION = 7,
        PPTP = 1
    };
    uint16_t flags = read_u16(reader), type = read_u16(reader);
    read_skip(reader, 4 * (size_t)__builtin_popcount(flags & (HAS_CHECKSUM | HAS_KEY | HAS_SEQUENCE)));
    if ((flags & VERSION) == PPTP) { /* RFC 2637 4.1: without a sequence number it has no payload */
        read_skip(reader, flags & HAS_ACKNOWLEDGEMENT ? 4 : 0);
        return flags & HAS_SEQUENCE ? type : TYPE_CONTROL;
    }
    if (flags & VERSION)
        return TYPE_UNKNOWN;
    /* ERSPAN type I has no sequence number and no header. */
    return type == TYPE_ERSPAN ? skip_to_ethernet(reader, flags & HAS_SEQUENCE ? 8 : 0) : type;
}

/* The numbers that VXLAN-GPE and NSH share. */
static uint32_t next_protocol(uint8_t number)
{
    static const uint32_t types[] = {TYPE_UNKNOWN, TYPE_IPV4, TYPE_IPV6, TYPE_ETHERNET, TYPE_NSH, TYPE_MPLS};
    return number < COUNT_OF(types) ? types[number] : TYPE_UNKNOWN;
}

static uint32_t skip_vxlan(struct reader *reader, bool is_gpe)
{
    enum { HAS_ID = 0x08, NAMES_PROTOCOL = 0x04 };
    uint8_t flags = read_u8(reader);
    read_skip(reader, 2);
    uint8_t protocol = read_u8(reader);
    read_skip(reader, 4);
    if (flags & NAMES_PROTOCOL && (is_gpe || protocol))
        return next_protocol(protocol);
    return flags & HAS_ID ? TYPE_ETHERNET : TYPE_UNKNOWN;
}

static uint32_t skip_geneve(struct reader *reader)
{
    uint8_t first = read_u8(reader);
    read_skip(reader, 1);
    uint16_t type = read_u16(reader);
    read_skip(reader, 4 + (size_t)(first & 0x3f) * 4);
    return first >> 6 == 0 ? type : TYPE_UNKNOWN;
}

/* RFC 8300 2.2. */
static uint32_t skip_nsh(struct reader *reader)
{
    size_t words = read_u16(reader) & 0x3f;
    uint8_t protocol = (uint8_t)read_u16(reader);
    read_skip(reader, words ? 4 * (words - 1) : SIZE_MAX);
    return next_protocol(protocol);
}

static uint32_t skip_tzsp(struct reader *reader)
{
    enum {
        VERSION = 1,
        LAST_WITH_A_PACKET = 1,
        HOLDS_ETHERNET = 1,
        HOLDS_PPP = 4,
        HOLDS_IP = 7,
        TAG_PADDING = 0,
        TAG_END = 1
    };
    uint8_t version = read_u8(reader), kind = read_u8(reader);
    uint16_t held = read_u16(reader);
    if (version != VERSION)
        return TYPE_UNKNOWN;
    if (kind > LAST_WITH_A_PACKET)
        return TYPE_CONTROL;
    for (uint8_t tag; (tag = read_u8(reader)) != TAG_END && !reader->failed;)
        if (tag != TAG_PADDING)
            read_vector(reader, 1);
    return held == HOLDS_ETHERNET ? TYPE_ETHERNET
           : held == HOLDS_IP     ? TYPE_IPV4
           : held == HOLDS_PPP    ? TYPE_PPP
                                  : TYPE_UNKNOWN;
}

/* Returns the type of the next header, or `type` with nothing taken if this one is not known. */
static uint32_t skip_one(struct reader *reader, uint32_t type)
{
    switch (type) {
    case TYPE_ETHERNET: return skip_tag(reader, MAC_ADDRESSES);
    case TYPE_VLAN:
    case TYPE_QINQ:
    case TYPE_QINQ_OLD:
    case TYPE_QINQ_OLDER: return skip_tag(reader, 2);
    case TYPE_VN_TAG: return skip_tag(reader, 4);
    case TYPE_E_TAG:
    case TYPE_CISCO_METADATA: return skip_tag(reader, 6);
    case TYPE_PBB: return skip_to_ethernet(reader, 4);
    case TYPE_ETHERIP:
    case TYPE_FABRIC_PATH: return skip_to_ethernet(reader, 2);
    case TYPE_TRILL: return skip_to_ethernet(reader, 4 + 4 * (size_t)(read_u16(reader) >> 6 & 0x1f));
    case TYPE_MPLS:
    case TYPE_MPLS_MULTICAST: return skip_mpls(reader);
    case TYPE_PPPOE: read_skip(reader, 6); return TYPE_PPP;
    case TYPE_GRE_PPP:
    case TYPE_PPP: return skip_ppp(reader);
    case TYPE_ARISTA: return skip_arista(reader);
    case TYPE_MACSEC: return skip_macsec(reader);
    case TYPE_GRE: return skip_gre(reader);
    case TYPE_ERSPAN_3: return skip_erspan_3(reader);
    case TYPE_VXLAN:
    case TYPE_VXLAN_GPE: return skip_vxlan(reader, type == TYPE_VXLAN_GPE);
    case TYPE_GENEVE: return skip_geneve(reader);
    case TYPE_NSH: return skip_nsh(reader);
    case TYPE_TZSP: return skip_tzsp(reader);
    default: return type;
    }
}

uint32_t wrapping_skip(struct reader *reader, uint32_t type)
{
    while (type != TYPE_IPV4 && type != TYPE_IPV6) {
        size_t left = reader->left;
        uint32_t next = skip_one(reader, type);
        if (next == TYPE_UNKNOWN || reader->left == left || reader->failed)
            return is_link_control(type) ? TYPE_CONTROL : type;
        type = next;
    }
    return TYPE_IPV4;
}
