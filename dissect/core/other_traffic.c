#include "dissect/core/other_traffic.h"

#include "base/hash.h"
#include "probe/wrapping.h"

enum { MOST_FLOWS = 4096, KEEP_ALIVE_SIZE = 4, HTTPS_PORT = 443 };

struct other_flow {
    struct other_key {
        struct address addresses[2]; /* the lower first */
        uint64_t kind;
    } key;
    struct frame first; /* without its bytes, which nothing has searched for secrets */
    struct notice notice;
    struct text reason;
};

static void hand_on(void *context, void *entry)
{
    struct dissector *dissector = context;
    struct other_flow *flow = entry;
    flow->notice.frame = flow->first.file ? &flow->first : NULL;
    flow->notice.reason = flow->reason.s;
    if (flow->notice.kind == NOTICE_OTHER)
        count_other(dissector->counters, flow->notice.traffic, flow->notice.count);
    else
        count_fate(dissector->counters, FATE_UNREAD, flow->notice.count);
    emit_notice(dissector, flow->notice);
}

void other_traffic_init(struct dissector *dissector)
{
    table_init(&dissector->other_flows,
               (struct table_spec){TABLE_OF(struct other_flow), .limit = MOST_FLOWS, .lifetime = SECOND,
                                   .on_drop = hand_on, .context = dissector});
}

enum protocol signalling_on_port(uint8_t transport, uint16_t port)
{
    switch (port) {
    case 2123: return transport == IP_UDP ? PROTOCOL_GTPV2 : PROTOCOL_COUNT;
    case 8805: return transport == IP_UDP ? PROTOCOL_PFCP : PROTOCOL_COUNT;
    case 3868:
    case 3869:
    case 5658:
    case 5868: return transport == IP_TCP ? PROTOCOL_DIAMETER : PROTOCOL_COUNT;
    case 5060:
    case 5061: return PROTOCOL_SIP;
    default: return PROTOCOL_COUNT;
    }
}

uint16_t service_port(const struct ends *from_client)
{
    bool is_from_signalling = signalling_on_port(IP_TCP, from_client->src_port) != PROTOCOL_COUNT;
    return is_from_signalling && from_client->dst_port != HTTPS_PORT ? from_client->src_port
                                                                     : from_client->dst_port;
}

static enum traffic_kind traffic_on_port(uint16_t port, enum traffic_kind otherwise)
{
    static const uint16_t routing[] = {179, 520, 521, 646, 1985, 3784, 3785, 4784, 6784};
    static const uint16_t management[] = {22,  23,  49,  67,  68,  123, 161,  162,
                                          319, 320, 514, 546, 547, 830, 2055, 4739};
    for (size_t i = 0; i < COUNT_OF(routing); i++)
        if (port == routing[i])
            return TRAFFIC_ROUTING;
    for (size_t i = 0; i < COUNT_OF(management); i++)
        if (port == management[i])
            return TRAFFIC_MANAGEMENT;
    return port == 4500 && otherwise == TRAFFIC_UDP ? TRAFFIC_ESP : otherwise;
}

static enum traffic_kind traffic_of(uint8_t protocol, uint16_t port)
{
    enum { IGMP = 2, RSVP = 46, EIGRP = 88, OSPF = 89, PIM = 103, VRRP = 112 };
    switch (protocol) {
    case IP_ICMP:
    case IP_ICMPV6: return TRAFFIC_ICMP;
    case IP_UDP: return traffic_on_port(port, TRAFFIC_UDP);
    case IP_ESP: return TRAFFIC_ESP;
    case IP_SCTP: return TRAFFIC_SCTP;
    case IGMP:
    case RSVP:
    case EIGRP:
    case OSPF:
    case PIM:
    case VRRP: return TRAFFIC_ROUTING;
    default: return TRAFFIC_IP;
    }
}

/* NULL without memory. A new flow has a count of 0. */
static struct other_flow *flow_of(struct dissector *dissector, const struct frame *frame,
                                  const struct ends *ends, uint64_t kind)
{
    bool is_lower = memcmp(&ends->src, &ends->dst, sizeof ends->src) < 0;
    struct other_key key = {{is_lower ? ends->src : ends->dst, is_lower ? ends->dst : ends->src}, kind};
    struct other_flow *flow = table_find(&dissector->other_flows, &key);
    if (flow || !(flow = table_add(&dissector->other_flows, &key, dissector->now)))
        return flow;
    flow->first = *frame;
    flow->first.data = (struct bytes){0};
    flow->notice = (struct notice){.kind = NOTICE_OTHER, .ends = *ends, .protocol = PROTOCOL_COUNT};
    return flow;
}

static void add_packets(struct dissector *dissector, struct other_flow *flow, uint64_t count)
{
    if (flow)
        flow->notice.count += count;
    else
        count_fate(dissector->counters, FATE_UNREAD, count);
}

static void mark_unread(struct other_flow *flow, struct text reason)
{
    flow->notice.kind = NOTICE_UNREAD;
    flow->notice.protocol = PROTOCOL_COUNT;
    flow->reason = reason;
}

static bool stays_inside(const struct site *site, const struct ends *ends)
{
    return site->is_own && site->is_own(site->context, &ends->src) && site->is_own(site->context, &ends->dst);
}

/* ESP is a wrapping: the addresses of two security gateways say nothing about the networks behind them. */
static void describe_packet(struct other_flow *flow, const struct site *site, const struct packet *packet,
                            uint16_t port)
{
    enum traffic_kind kind = flow->notice.traffic = traffic_of(packet->protocol, port);
    struct text transport = packet->protocol == IP_UDP ? text_printf("UDP on port %u", port)
                                                       : text_printf("IP protocol %u", packet->protocol);
    enum protocol owner =
        packet->protocol == IP_UDP ? signalling_on_port(IP_UDP, packet->ends.dst_port) : PROTOCOL_COUNT;
    if ((kind == TRAFFIC_UDP || kind == TRAFFIC_IP) && wrapping_holds_ip(packet->payload, packet->missing))
        mark_unread(flow,
                    text_printf("it carries IP packets in a wrapping that is not known (%s)", transport.s));
    else if (owner != PROTOCOL_COUNT && packet->payload.size > KEEP_ALIVE_SIZE)
        mark_unread(flow, text_printf("it goes to UDP port %u, but is not its signalling protocol",
                                      packet->ends.dst_port));
    else if (kind == TRAFFIC_ESP && packet->payload.size > KEEP_ALIVE_SIZE &&
             !stays_inside(site, &packet->ends))
        mark_unread(flow, text_printf("it is encrypted with IPsec (ESP)"));
    else if (kind == TRAFFIC_ESP)
        flow->reason = text_printf("it is encrypted with IPsec (ESP)");
    else if (kind == TRAFFIC_ICMP)
        flow->reason = text_printf("it is ICMP");
    else
        flow->reason = text_printf("it is %s, which no decoder knows", transport.s);
}

void other_traffic_take_packet(struct dissector *dissector, const struct packet *packet, const char *reason)
{
    const struct ends *ends = &packet->ends;
    uint16_t port = ends->src_port && ends->src_port < ends->dst_port ? ends->src_port : ends->dst_port;
    /* The few high ports that name a protocol are those of a destination. */
    if (ends->dst_port == 4500 || signalling_on_port(packet->protocol, ends->dst_port) != PROTOCOL_COUNT)
        port = ends->dst_port;
    struct other_flow *flow =
        flow_of(dissector, packet->frame, ends,
                reason ? hash_text(0, reason) : (uint64_t)packet->protocol << 16 | port);
    if (flow && !flow->notice.count && reason)
        mark_unread(flow, text_of(bytes_of(reason)));
    else if (flow && !flow->notice.count)
        describe_packet(flow, &dissector->site, packet, port);
    add_packets(dissector, flow, 1 + (uint64_t)packet->earlier_frames);
}

static void describe_segments(struct other_flow *flow, enum traffic_kind kind, uint16_t port)
{
    enum protocol owner = signalling_on_port(IP_TCP, port);
    const char *name = owner == PROTOCOL_SIP ? "SIP" : "Diameter";
    flow->notice.traffic = kind == TRAFFIC_TLS ? kind : traffic_on_port(port, kind);
    if (owner != PROTOCOL_COUNT && kind == TRAFFIC_TLS)
        mark_unread(flow, text_printf("it is %s over TLS, and no key log opens it", name));
    else if (owner != PROTOCOL_COUNT)
        mark_unread(flow, text_printf("it goes to TCP port %u, but is not %s", port, name));
    else if (kind == TRAFFIC_TLS)
        flow->reason = text_printf("it is TLS on port %u, and no key log opens it", port);
    else if (flow->notice.protocol == PROTOCOL_HTTP1)
        flow->reason = text_printf("it is HTTP/1.1 on port %u, and calls no 5G service", port);
    else
        flow->reason = text_printf("it is TCP on port %u, in a protocol that no decoder knows", port);
}

void other_traffic_take_segments(struct dissector *dissector, const struct frame *frame,
                                 const struct ends *ends, enum traffic_kind kind, enum protocol protocol,
                                 uint64_t count)
{
    struct other_flow *flow =
        flow_of(dissector, frame, ends,
                (uint64_t)protocol << 32 | (uint64_t)kind << 24 | IP_TCP << 16 | service_port(ends));
    if (flow && !flow->notice.count) {
        flow->notice.protocol = protocol;
        describe_segments(flow, kind, service_port(ends));
    }
    add_packets(dissector, flow, count);
}
