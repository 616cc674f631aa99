#include "rules/track/user_plane.h"

/* A packet that crosses N3 and then N9 is one packet to its session. The hop that is seen first is metered,
 * and so are the tunnels that later take its place. */
static bool is_further_hop(const struct tunnel *tunnel)
{
    for (const struct tunnel *other = tunnel->session->tunnels; other; other = other->next) {
        if (other == tunnel || !other->is_metered || other->direction != tunnel->direction)
            continue;
        bool in_series = address_equal(&other->key.address, &tunnel->source) ||
                         address_equal(&other->source, &tunnel->key.address);
        if ((in_series && !other->released) || tunnel_is_in_core(other) != tunnel_is_in_core(tunnel))
            return true;
    }
    return false;
}

static void settle_route(struct user_plane *plane, struct tunnel *tunnel, const struct address *source)
{
    const struct network *from = networks_by_address(plane->run->networks, source),
                         *to = networks_by_address(plane->run->networks, &tunnel->key.address);
    struct session *session = tunnel->session;
    tunnel->source = *source;
    tunnel->is_settled = true;
    tunnel->crosses_border |= from && to && from != to;
    if (tunnel->crosses_border && !session->roaming.partner)
        session->roaming = roaming_across(plane->run->networks, from, to, tunnel->direction == UPLINK);
    if (!tunnel->is_metered && tunnel->direction != DIRECTION_UNKNOWN)
        tunnel->is_metered = !is_further_hop(tunnel);
    tunnel->checks &= CHECK_BUFFER;
    if (session->roaming.partner)
        tunnel->checks |=
            tunnel->crosses_border || tunnel->roles & TUNNEL_N16 ? CHECK_ROAMER | CHECK_BORDER : CHECK_ROAMER;
    nodes_note_path(plane->nodes, source, &tunnel->key.address);
}

static void meter_add(struct meter *meter, struct volume volume, int64_t second)
{
    if (second > meter->second) {
        meter->second = second;
        meter->second_bytes = 0;
    }
    meter->total.packets += volume.packets;
    meter->total.bytes += volume.bytes;
    meter->second_bytes += volume.bytes;
    if (meter->second_bytes > meter->peak_bytes)
        meter->peak_bytes = meter->second_bytes;
}

static void count(struct user_plane *plane, struct tunnel *tunnel, struct flow *flow, struct volume volume,
                  nanos time)
{
    struct session *session = tunnel->session;
    plane->run->counters->g_pdus_matched += volume.packets;
    tunnel->volume.packets += volume.packets;
    tunnel->volume.bytes += volume.bytes;
    if (!tunnel->is_metered)
        return;
    if (time / MINUTE != session->minute)
        session_turn_minute(plane->sessions, session, time);
    session->last_seen = time;
    if (flow)
        meter_add(&flow->meters[tunnel->direction], volume, time / SECOND);
    meter_add(&session->meters[tunnel->direction], volume, time / SECOND);
}

void user_plane_adopt(struct user_plane *plane, struct tunnel *tunnel)
{
    for (enum unmatched_kind kind = UNMATCHED_UNKNOWN; kind < UNMATCHED_KINDS; kind++) {
        struct grace_list *list = &plane->unmatched->lists[kind];
        struct waiting_packets *early = grace_find(list, kind, &tunnel->key);
        if (!early)
            continue;
        settle_route(plane, tunnel, &early->src);
        tunnel->is_settled = false; /* that source has yet to be checked */
        count(plane, tunnel, NULL, (struct volume){early->packets, early->bytes}, early->frame->time);
        grace_dismiss(list, early);
    }
}

/* The AMBR is for the flows without a guarantee, so the others' rates come on top. 0 if there is no limit. */
static uint64_t rate_limit(const struct session *session, const struct flow *flow, bool is_uplink)
{
    if (flow)
        return is_uplink ? flow->qos.maximum.uplink : flow->qos.maximum.downlink;
    uint64_t limit = is_uplink ? session->ambr.uplink : session->ambr.downlink;
    for (size_t i = 0; limit && i < session->flows.count; i++)
        if (__builtin_add_overflow(limit, rate_limit(session, &session->flows.items[i], is_uplink), &limit))
            return 0;
    return limit;
}

/* A policer averages over 2 s by default (TS 23.501 5.7.3.6), and lets a burst through. `flow` is NULL for
 * the session's meter. */
static void end_second(struct user_plane *plane, const struct tunnel_packet *packet, struct meter *meter,
                       const struct flow *flow)
{
    enum { TOLERANCE_PERCENT = 10 };
    int64_t second = packet->pdu->frame.time / SECOND;
    if (second <= meter->second)
        return;
    uint64_t limit = rate_limit(packet->tunnel->session, flow, packet->tunnel->direction == UPLINK),
             rate = meter->second_bytes * 8;
    bool is_over = limit && rate > limit && rate - limit > limit / (100 / TOLERANCE_PERCENT);
    meter->seconds_over = is_over ? meter->seconds_over + 1 : 0;
    if (meter->seconds_over >= SECONDS_OVER)
        plane->events.on_high_rate(plane->events.owner, packet, &(struct high_rate){flow, rate, limit});
    if (second > meter->second + 1)
        meter->seconds_over = 0;
}

/* False if the session's signalling does not have it. */
static bool take_qfi(struct user_plane *plane, const struct tunnel *tunnel, uint8_t qfi)
{
    struct session *session = tunnel->session;
    if (qfi == NO_QFI || session->passed_qfis >> qfi & 1)
        return true;
    if (!(tunnel_known_qfis(plane->run, tunnel) >> qfi & 1))
        return false;
    session->passed_qfis |= (uint64_t)1 << qfi;
    session_obtain_flow(plane->sessions, session, qfi);
    return true;
}

/* False if the UPF's buffer is full. */
static bool take_into_buffer(struct tunnel *tunnel)
{
    bool has_room = tunnel->buffered < tunnel->buffer_limit;
    tunnel->buffered = (uint16_t)(tunnel->buffered + has_room);
    return has_room;
}

static void take_matched(struct user_plane *plane, const struct g_pdu *pdu, struct tunnel *tunnel)
{
    struct session *session = tunnel->session;
    struct tunnel_packet packet = {.run = plane->run, .pdu = pdu, .tunnel = tunnel};
    packet.is_first = !tunnel->is_settled || !address_equal(&tunnel->source, &pdu->src);
    packet.has_other_source =
        packet.is_first && !tunnel_expects_source(plane->run->networks, tunnel, &pdu->src);
    if (!packet.has_other_source) {
        if (packet.is_first)
            settle_route(plane, tunnel, &pdu->src);
        packet.has_other_qfi = !take_qfi(plane, tunnel, pdu->qfi);
        packet.overflows_buffer = tunnel->checks & CHECK_BUFFER && !take_into_buffer(tunnel);
    }
    struct flow *flow = tunnel_flow(tunnel, pdu->qfi);
    packet.flow = flow;
    plane->events.on_packet(plane->events.owner, &packet);
    if (!packet.has_other_source && tunnel->checks & CHECK_ROAMER && tunnel->is_metered) {
        end_second(plane, &packet, &session->meters[tunnel->direction], NULL);
        if (flow)
            end_second(plane, &packet, &flow->meters[tunnel->direction], flow);
    }
    uint32_t size = pdu->size - (session->payload <= PAYLOAD_IP ? pdu->trailer : 0);
    count(plane, tunnel, flow, (struct volume){1, size}, pdu->frame.time);
}

static void take_g_pdu(struct user_plane *plane, const struct g_pdu *pdu, struct tunnel *tunnel)
{
    bool is_live = tunnel && (!tunnel->released || pdu->frame.time - tunnel->released <= GRACE_TIME);
    plane->run->now = pdu->frame.time;
    if (pdu->is_copy)
        plane->run->counters->g_pdus_matched += is_live && !pdu->fault;
    else if (pdu->fault)
        plane->events.on_packet(plane->events.owner,
                                &(struct tunnel_packet){.run = plane->run, .pdu = pdu, .tunnel = tunnel});
    else if (is_live)
        take_matched(plane, pdu, tunnel);
    else
        unmatched_add(plane->unmatched, pdu, tunnel);
}

/* Inlined by force, or the compiler drops the call as one that has no effect. */
static inline __attribute__((always_inline)) void prefetch(const void *start, size_t size)
{
    for (size_t at = 0; at < size; at += CACHE_LINE)
        __builtin_prefetch((const char *)start + at);
    __builtin_prefetch((const char *)start + size - 1);
}

void user_plane_take(struct user_plane *plane, const struct g_pdu *batch, size_t count)
{
    const struct table *table = &plane->sessions->tunnels;
    uint64_t hashes[G_PDU_BATCH];
    struct tunnel *tunnels[G_PDU_BATCH];
    for (size_t i = 0; i < count; i++)
        hashes[i] = table_prefetch_slot(table, &batch[i].tunnel);
    for (size_t i = 0; i < count; i++)
        table_prefetch_entry(table, hashes[i]);
    for (size_t i = 0; i < count; i++) {
        tunnels[i] = table_find_hashed(table, &batch[i].tunnel, hashes[i]);
        if (tunnels[i])
            prefetch(tunnels[i]->session, offsetof(struct session, qfis));
    }
    for (size_t i = 0; i < count; i++)
        take_g_pdu(plane, &batch[i], tunnels[i]);
}
