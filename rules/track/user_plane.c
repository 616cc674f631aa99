#include "rules/track/user_plane.h"

#include "rules/track/metering.h"
#include "rules/track/user_packet.h"

/* A policer averages over 2 s by default (TS 23.501 5.7.3.6), and lets a burst through. `flow` is NULL for
 * the session's meter. */
static void end_second(struct user_plane *plane, const struct tunnel_packet *packet, struct flow *flow)
{
    enum { TOLERANCE_PERCENT = 10 };
    struct session *session = packet->tunnel->session;
    uint8_t direction = packet->tunnel->direction;
    const struct meter *meter = flow ? flow_meter(flow, direction) : &session->meters[direction];
    uint8_t *seconds_over = &(flow ? flow->seconds_over : session->seconds_over)[direction];
    int64_t second = packet->pdu->frame.time / SECOND;
    if (second <= meter->last_time / SECOND)
        return;
    uint64_t limit = session_rate_limit(session, flow, direction == UPLINK),
             rate = (uint64_t)meter->second_bytes * 8;
    bool is_over = limit && rate > limit && rate - limit > limit / (100 / TOLERANCE_PERCENT);
    *seconds_over = is_over ? (uint8_t)size_min(*seconds_over + 1U, SECONDS_OVER) : 0;
    if (*seconds_over >= SECONDS_OVER)
        plane->events.on_high_rate(plane->events.owner, packet, &(struct high_rate){flow, rate, limit});
    if (second > meter->last_time / SECOND + 1)
        *seconds_over = 0;
}

/* False if the session's signalling does not have it. */
static bool take_qfi(struct user_plane *plane, const struct tunnel *tunnel, uint8_t qfi)
{
    struct session *session = tunnel->session;
    if (qfi == NO_QFI || session->passed_qfis >> qfi & 1)
        return true;
    bool was_granted = session->knows_flows && session->qfis >> qfi & 1;
    if (!was_granted && !(tunnel_known_qfis(tunnel) >> qfi & 1))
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

/* The first uplink packet of a minute, which is also the session's first: it has received nothing in it so
 * far. */
static void end_uplink_minute(struct user_plane *plane, const struct tunnel_packet *packet)
{
    const struct g_pdu *pdu = packet->pdu;
    struct session *session = packet->tunnel->session;
    int64_t last_minute = pdu->frame.time / MINUTE - 1;
    bool was_one_way = session->meters[UPLINK].last_time / MINUTE == last_minute &&
                       session->meters[DOWNLINK].last_time / MINUTE < last_minute;
    session->one_way_minutes = was_one_way ? (uint8_t)size_min(session->one_way_minutes + 1U, UINT8_MAX) : 0;
    if (was_one_way && session_is_roaming(session) &&
        nodes_have_path(plane->nodes, &pdu->tunnel.address, &pdu->src))
        plane->events.on_one_way_minute(plane->events.owner, packet);
}

/* False if the packet has another UE's address. It is the same on every hop, so it is looked at on one. */
static bool take_user_packet(struct user_plane *plane, const struct g_pdu *pdu, struct tunnel *tunnel)
{
    if (!pdu->has_inner_ip || !tunnel->is_metered)
        return true;
    if (user_packet_fit(tunnel, &pdu->inner, pdu->frame.time) != USER_FITS)
        return false;
    const struct address *ue = user_packet_ue(tunnel, &pdu->inner);
    if (session_has_ue_address(tunnel->session, ue) || !address_is_link_scope(ue))
        tunnel->user = user_mark(ue);
    user_packet_learn(plane->sessions, tunnel, &pdu->inner);
    return true;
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
            tunnel_settle(plane->sessions, plane->nodes, tunnel, &pdu->src);
        packet.has_other_user = !take_user_packet(plane, pdu, tunnel);
    }
    bool is_own = !packet.has_other_user;
    if (!packet.has_other_source && is_own) {
        packet.has_other_qfi = !take_qfi(plane, tunnel, pdu->qfi);
        packet.overflows_buffer = tunnel->checks & CHECK_BUFFER && !take_into_buffer(tunnel);
    }
    struct flow *flow = tunnel_flow(tunnel, pdu->qfi);
    packet.flow = flow;

    plane->events.on_packet(plane->events.owner, &packet);
    if (!packet.has_other_source && tunnel->checks & CHECK_ROAMER && tunnel->is_metered) {
        end_second(plane, &packet, NULL);
        if (flow)
            end_second(plane, &packet, flow);
    }
    if (is_own && tunnel->direction == UPLINK && tunnel->is_metered &&
        pdu->frame.time / MINUTE != session->minute)
        end_uplink_minute(plane, &packet);
    uint32_t size = pdu->size - (session->payload <= PAYLOAD_IP ? pdu->trailer : 0);
    if (is_own)
        tunnel_count(plane->sessions, tunnel, flow, (struct volume){1, size}, pdu->frame.time);
    else if (tunnel->released)
        unmatched_add(plane->unmatched, pdu, NULL);
    else
        unmatched_add_other_ue(plane->unmatched, pdu, tunnel);
}

void user_plane_take(struct user_plane *plane, const struct g_pdu *pdu, struct tunnel *tunnel)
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
