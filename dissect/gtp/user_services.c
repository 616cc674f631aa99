#include "dissect/gtp/user_services.h"

#include "base/reader.h"

struct datagram {
    uint16_t src_port, dst_port; /* 0 if it is no UDP */
    struct reader payload;
};

static struct datagram datagram_of(const struct packet *packet)
{
    struct datagram datagram = {.payload = reader_of(packet->payload)};
    if (packet->protocol != IP_UDP || packet->fragment_offset)
        return datagram;
    datagram.src_port = read_u16(&datagram.payload);
    datagram.dst_port = read_u16(&datagram.payload);
    read_skip(&datagram.payload, 4);
    return datagram;
}

enum user_dns user_dns_kind(const struct packet *packet, bool is_uplink)
{
    enum { IS_RESPONSE = 0x8000, OPCODE = 0x7800, RCODE = 0xf, NO_SUCH_NAME = 3 };
    struct datagram datagram = datagram_of(packet);
    if ((is_uplink ? datagram.dst_port : datagram.src_port) != PORT_DNS)
        return USER_DNS_NONE;
    read_skip(&datagram.payload, 2);
    uint16_t flags = read_u16(&datagram.payload), code = flags & RCODE;
    if (datagram.payload.failed || flags & OPCODE || is_uplink != !(flags & IS_RESPONSE))
        return USER_DNS_NONE;
    return is_uplink ? USER_DNS_QUERY : code == 0 || code == NO_SUCH_NAME ? USER_DNS_ANSWER : USER_DNS_ERROR;
}

bool user_is_dhcp(const struct packet *packet)
{
    uint16_t port = datagram_of(packet).dst_port;
    return port == DHCP_SERVER || port == DHCP_CLIENT || port == DHCPV6_CLIENT || port == DHCPV6_SERVER;
}

/* RFC 2131 2 and RFC 2132 9.6. */
static size_t read_dhcp(struct reader *reader, struct prefix *given)
{
    enum { BEFORE_ADDRESS = 16, BEFORE_OPTIONS = 220, PAD = 0, MESSAGE_TYPE = 53, ACK = 5 };
    read_skip(reader, BEFORE_ADDRESS);
    *given = (struct prefix){read_ipv4(reader), 128};
    read_skip(reader, BEFORE_OPTIONS);
    while (reader->left && !reader->failed) {
        uint8_t option = read_u8(reader);
        struct reader value = option == PAD ? reader_of((struct bytes){0}) : read_vector(reader, 1);
        if (option == MESSAGE_TYPE)
            return read_u8(&value) == ACK && !address_is_link_scope(&given->address);
    }
    return 0;
}

/* No UE is given more than a /32. */
static bool is_ue_prefix(struct prefix prefix, const struct reader *reader)
{
    return !reader->failed && prefix.length >= 32 && prefix.length <= 128 &&
           !address_is_ipv4(&prefix.address);
}

/* RFC 8415 21.21 and 21.22. */
static size_t read_dhcpv6(struct reader *reader, struct prefix given[MOST_GIVEN_PREFIXES])
{
    enum { REPLY = 7, IA_PD = 25, IA_PREFIX = 26 };
    size_t count = 0;
    if (read_u32(reader) >> 24 != REPLY)
        return 0;
    while (reader->left && !reader->failed) {
        uint16_t option = read_u16(reader);
        struct reader association = read_vector(reader, 2);
        for (read_skip(&association, 12);
             option == IA_PD && association.left && !association.failed && count < MOST_GIVEN_PREFIXES;) {
            uint16_t inner = read_u16(&association);
            struct reader value = read_vector(&association, 2);
            read_skip(&value, 8);
            given[count].length = read_u8(&value);
            given[count].address = read_ipv6(&value);
            count += inner == IA_PREFIX && is_ue_prefix(given[count], &value);
        }
    }
    return count;
}

/* RFC 4861 4.2 and 4.6.2. */
static size_t read_advertisement(struct reader reader, struct prefix given[MOST_GIVEN_PREFIXES])
{
    enum { ROUTER_ADVERTISEMENT = 134, PREFIX_INFORMATION = 3 };
    size_t count = 0;
    if (read_u8(&reader) != ROUTER_ADVERTISEMENT)
        return 0;
    for (read_skip(&reader, 15); reader.left && !reader.failed && count < MOST_GIVEN_PREFIXES;) {
        uint8_t option = read_u8(&reader);
        size_t size = (size_t)read_u8(&reader) * 8;
        struct reader value = reader_of(read_bytes(&reader, size ? size - 2 : SIZE_MAX));
        given[count].length = read_u8(&value);
        read_skip(&value, 13);
        given[count].address = read_ipv6(&value);
        count += option == PREFIX_INFORMATION && is_ue_prefix(given[count], &value);
    }
    return count;
}

size_t user_given_prefixes(const struct packet *downlink, struct prefix given[MOST_GIVEN_PREFIXES])
{
    struct datagram datagram = datagram_of(downlink);
    if (datagram.src_port == DHCP_SERVER && datagram.dst_port == DHCP_CLIENT)
        return read_dhcp(&datagram.payload, given);
    bool is_dhcpv6 = datagram.dst_port == DHCPV6_CLIENT;
    /* Only the gateway can send from a link-local address. */
    if (!(is_dhcpv6 || downlink->protocol == IP_ICMPV6) || !address_is_link_scope(&downlink->ends.src))
        return 0;
    return is_dhcpv6 ? read_dhcpv6(&datagram.payload, given)
                     : read_advertisement(reader_of(downlink->payload), given);
}
