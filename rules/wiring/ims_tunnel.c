#include "dissect/ims/sip.h"
#include "dissect/ipsec/ipsec.h"
#include "probe/probe.h"
#include "rules/check/ims_traffic.h"
#include "rules/wiring/state.h"

/* Roamers of different home networks may have the same private address. So the inner probe is given an alias
 * for the UE's, made of its session's key, and what comes out of it is turned back. */
struct ue_alias {
    uint8_t mark[7], is_ipv4;
    uint64_t session;
};

static const uint8_t ALIAS_MARK[7] = {0x01, 0x00}; /* the discard prefix of RFC 6666 */

enum { LEAST_TELLING_BYTES = 16, SIP_PORT = 5060, SIP_TLS_PORT = 5061, SIGCOMP = 0xf8 };

/* An inner packet, with its place in the session. */
struct inner {
    struct ims_access *access;
    const struct tunnel *tunnel;
    struct ends ends;
    enum direction direction;
};

static struct address alias_of(const struct session *session, const struct address *ue)
{
    struct ue_alias alias = {.is_ipv4 = address_is_ipv4(ue), .session = session->key};
    struct address address;
    _Static_assert(sizeof alias == sizeof address, "an alias fills an address");
    memcpy(alias.mark, ALIAS_MARK, sizeof ALIAS_MARK);
    memcpy(&address, &alias, sizeof address);
    return address;
}

static bool place_at(const struct engine *engine, struct inner *inner, struct address *ue)
{
    struct ue_alias alias;
    memcpy(&alias, ue, sizeof alias);
    if (memcmp(alias.mark, ALIAS_MARK, sizeof ALIAS_MARK) != 0 ||
        !(inner->access = ims_find_access(&engine->ims, alias.session)))
        return false;
    *ue = inner->access->ue[alias.is_ipv4 != 0];
    inner->tunnel = tunnels_find(&engine->sessions, &inner->access->last[inner->direction].tunnel);
    return inner->tunnel && inner->tunnel->session->key == alias.session;
}

/* False if its session has gone. */
static bool place(const struct engine *engine, struct ends aliased, struct inner *inner)
{
    *inner = (struct inner){.ends = aliased, .direction = UPLINK};
    if (place_at(engine, inner, &inner->ends.src))
        return true;
    inner->direction = DOWNLINK;
    return place_at(engine, inner, &inner->ends.dst);
}

static const struct address *far_end(const struct inner *inner)
{
    return inner->direction == UPLINK ? &inner->ends.dst : &inner->ends.src;
}

static struct observation observation_of(struct engine *engine, const struct inner *inner,
                                         const struct frame *frame)
{
    const struct ims_route *route = &inner->access->last[inner->direction];
    return tunnel_observation(&engine->run, frame, &route->src, &route->tunnel, inner->tunnel);
}

static bool may_be_signalling(const struct inner *inner)
{
    uint16_t port = inner->direction == UPLINK ? inner->ends.dst_port : inner->ends.src_port;
    return ims_access_has_pcscf(inner->access, far_end(inner)) || port == SIP_PORT || port == SIP_TLS_PORT;
}

/* It names the tunnel's ends, so that all roamers on one path share a notice. Its evidence has no bytes,
 * since nothing has searched them for secrets. */
static void tell_of_unread(struct engine *engine, const struct inner *inner, struct notice notice)
{
    const struct ims_route *route = &inner->access->last[inner->direction];
    struct frame frame = notice.frame ? *notice.frame : (struct frame){0};
    struct text reason = text_printf("inside an IMS tunnel, %s", notice.reason);
    frame.data = (struct bytes){0};
    route_notice(engine, &(struct notice){.kind = notice.kind,
                                          .frame = notice.frame ? &frame : NULL,
                                          .ends = {.src = route->src, .dst = route->tunnel.address},
                                          .protocol = PROTOCOL_SIP,
                                          .count = notice.count ? notice.count : 1,
                                          .reason = reason.s});
}

/* `reason` is NULL where another notice says it. */
static void note_missed_bytes(struct engine *engine, struct ends aliased, const struct frame *frame,
                              const char *reason)
{
    struct inner inner;
    if (!place(engine, aliased, &inner))
        return;
    inner.access->has_hidden_signalling |= ims_access_has_pcscf(inner.access, far_end(&inner));
    if (reason && (may_be_signalling(&inner) || !aliased.dst_port))
        tell_of_unread(engine, &inner,
                       (struct notice){.kind = NOTICE_LOST, .frame = frame, .reason = reason});
}

/* Downlink media may come before the SDP that names their source, so only the handset's packets count. */
static void take_other_traffic(struct engine *engine, const struct inner *inner, const struct frame *frame)
{
    const struct session *session = inner->tunnel->session;
    if (inner->direction != UPLINK || ims_access_has_pcscf(inner->access, &inner->ends.dst) ||
        ims_knows_media(&engine->ims, session->key, &inner->ends.dst))
        return;
    struct observation observation = observation_of(engine, inner, frame);
    check_ims_destination(&engine->reporter, &observation, session, inner->access, &inner->ends);
}

static void take_udp(struct engine *engine, const struct inner *inner, struct packet packet)
{
    const struct tunnel *tunnel = inner->tunnel;
    uint8_t qfi = inner->access->last[inner->direction].qfi;
    packet.ends = inner->ends;
    if (ims_take_media(&engine->ims, tunnel->session->key, inner->direction, &packet)) {
        struct observation observation = observation_of(engine, inner, packet.frame);
        check_ims_media(&engine->reporter, &observation, tunnel_flow(tunnel, qfi), &inner->ends.dst);
    }
    take_other_traffic(engine, inner, packet.frame);
}

static void hide_signalling(struct engine *engine, const struct inner *inner, const struct frame *frame,
                            const char *reason)
{
    inner->access->has_hidden_signalling = true;
    tell_of_unread(engine, inner, (struct notice){.kind = NOTICE_UNREAD, .frame = frame, .reason = reason});
}

static enum fate on_datagram(void *context, const struct packet *packet)
{
    struct engine *engine = context;
    struct ims_tunnel *tunnel = &engine->ims_tunnel;
    struct packet opened = *packet;
    struct inner inner;
    if (!place(engine, packet->ends, &inner))
        return FATE_OTHER;
    uint64_t messages = tunnel->counters.messages[PROTOCOL_SIP];
    if (packet->protocol == IP_ESP && esp_open_null(&opened) && opened.protocol != IP_ESP)
        probe_packet(tunnel->probe, opened);
    else if (packet->protocol == IP_ESP)
        hide_signalling(engine, &inner, packet->frame, "it is encrypted with IPsec (ESP)");
    else if (packet->protocol == IP_UDP && sip_size(packet->payload))
        tunnel->dissector_sink.on_datagram(tunnel->dissector_sink.context, packet);
    else if (packet->protocol == IP_UDP && packet->payload.size && packet->payload.data[0] >= SIGCOMP &&
             may_be_signalling(&inner))
        hide_signalling(engine, &inner, packet->frame, "it is SIP compressed with SigComp");
    if (packet->protocol == IP_UDP && messages == tunnel->counters.messages[PROTOCOL_SIP])
        take_udp(engine, &inner, *packet);
    if (packet->missing)
        note_missed_bytes(engine, packet->ends, packet->frame, NULL);
    return FATE_READ;
}

/* A connection to a new P-CSCF shows what it is with its first bytes. */
static void on_data(void *context, struct stream *stream, int side, struct bytes data,
                    const struct frame *frame)
{
    struct engine *engine = context;
    const struct probe_sink *sink = &engine->ims_tunnel.dissector_sink;
    struct inner inner;
    if (data.size >= LEAST_TELLING_BYTES && place(engine, stream_ends(stream, side), &inner)) {
        if (sip_size(data))
            ims_access_add_pcscf(inner.access, far_end(&inner));
        else if (stream->from_start[side] || data.size > 2 * (size_t)LEAST_TELLING_BYTES)
            take_other_traffic(engine, &inner, frame);
    }
    sink->on_data(sink->context, stream, side, data, frame);
}

static void on_gap(void *context, struct stream *stream, int side, size_t lost, const struct frame *frame)
{
    struct engine *engine = context;
    const struct probe_sink *sink = &engine->ims_tunnel.dissector_sink;
    note_missed_bytes(engine, stream_ends(stream, side), frame, "bytes of a TCP connection are missing");
    sink->on_gap(sink->context, stream, side, lost, frame);
}

static void on_close(void *context, struct stream *stream)
{
    const struct probe_sink *sink = &((const struct engine *)context)->ims_tunnel.dissector_sink;
    sink->on_close(sink->context, stream);
}

static void on_incomplete(void *context, const struct packet *first)
{
    note_missed_bytes(context, first->ends, first->frame, "an IP fragment is missing");
}

static void on_overlap(void *context, struct stream *stream, const struct packet *packet)
{
    (void)stream;
    note_missed_bytes(context, packet->ends, packet->frame, "bytes came twice with different content");
}

static void on_probe_time(void *context, nanos now)
{
    const struct probe_sink *sink = &((const struct engine *)context)->ims_tunnel.dissector_sink;
    sink->on_time(sink->context, now);
}

static void on_message(void *context, const struct message *aliased)
{
    struct engine *engine = context;
    struct inner inner;
    if (!aliased->sip || !place(engine, aliased->ends, &inner))
        return;
    ims_access_add_pcscf(inner.access, far_end(&inner));
    struct message message = *aliased;
    struct observation observation = observation_of(engine, &inner, message.frame);
    observation.ends = message.ends = inner.ends;
    message.stream = NULL;
    engine->run.counters->messages[PROTOCOL_SIP]++;
    engine_take_message(engine, &observation, &message);
}

static void on_notice(void *context, const struct notice *notice)
{
    struct inner inner;
    if ((notice->kind == NOTICE_UNREAD || notice->kind == NOTICE_PARTLY_READ) &&
        place(context, notice->ends, &inner) && may_be_signalling(&inner))
        tell_of_unread(context, &inner, *notice);
}

static void ignore_flush(void *context)
{
    (void)context;
}

static void ignore_time(void *context, nanos now)
{
    (void)context;
    (void)now;
}

static bool start(struct engine *engine)
{
    struct ims_tunnel *tunnel = &engine->ims_tunnel;
    if (!tunnel->dissector) {
        keylog_init(&tunnel->no_keys, &tunnel->counters);
        tunnel->dissector = dissector_new(
            &tunnel->counters, &tunnel->no_keys,
            (struct dissect_sink){
                .context = engine, .on_message = on_message, .on_notice = on_notice, .on_time = ignore_time});
    }
    if (!tunnel->dissector)
        return false;
    tunnel->dissector_sink = dissector_as_sink(tunnel->dissector);
    tunnel->probe = probe_new(&tunnel->counters, (struct probe_sink){.context = engine,
                                                                     .on_datagram = on_datagram,
                                                                     .on_data = on_data,
                                                                     .on_gap = on_gap,
                                                                     .on_close = on_close,
                                                                     .on_incomplete = on_incomplete,
                                                                     .on_overlap = on_overlap,
                                                                     .on_time = on_probe_time,
                                                                     .flush = ignore_flush});
    return tunnel->probe != NULL;
}

static void read_packet(struct engine *engine, const struct g_pdu *pdu)
{
    const struct tunnel *tunnel = tunnels_find(&engine->sessions, &pdu->tunnel);
    if (!tunnel || !ims_take_packet(&engine->ims, tunnel, pdu))
        return;
    struct packet packet = pdu->inner;
    struct address *ue = tunnel->direction == UPLINK ? &packet.ends.src : &packet.ends.dst;
    *ue = alias_of(tunnel->session, ue);
    packet.frame = &pdu->frame;
    probe_packet(engine->ims_tunnel.probe, packet);
}

static void move_limit_hits(struct engine *engine)
{
    uint64_t *hits = engine->ims_tunnel.counters.limit_hits;
    for (enum limit limit = 0; limit < LIMIT_COUNT; limit++)
        engine->run.counters->limit_hits[limit] += hits[limit];
    memset(hits, 0, LIMIT_COUNT * sizeof *hits);
}

void ims_tunnel_read(struct engine *engine)
{
    struct ims_tunnel *tunnel = &engine->ims_tunnel;
    if (!tunnel->waiting)
        return;
    if (tunnel->probe || start(engine))
        read_packet(engine, tunnel->waiting);
    tunnel->waiting = NULL;
    move_limit_hits(engine);
}

void ims_tunnel_tick(struct ims_tunnel *tunnel, nanos now)
{
    if (tunnel->probe)
        probe_tick(tunnel->probe, now);
}

void ims_tunnel_finish(struct engine *engine)
{
    struct ims_tunnel *tunnel = &engine->ims_tunnel;
    probe_finish(tunnel->probe);
    if (tunnel->dissector) {
        dissector_finish(tunnel->dissector);
        keylog_free(&tunnel->no_keys);
    }
    move_limit_hits(engine);
}
