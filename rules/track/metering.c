#include "rules/track/metering.h"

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

void tunnel_settle(struct sessions *sessions, struct nodes *nodes, struct tunnel *tunnel,
                   const struct address *source)
{
    const struct network *from = networks_by_address(nodes->run->networks, source),
                         *to = networks_by_address(nodes->run->networks, &tunnel->key.address);
    struct session *session = tunnel->session;
    tunnel->source = *source;
    tunnel->is_settled = true;
    tunnel->crosses_border |= from && to && from != to;
    if (tunnel->crosses_border && !session->roaming->partner)
        session_set_roaming(sessions, session,
                            roaming_across(nodes->run->networks, from, to, tunnel->direction == UPLINK));
    if (!tunnel->is_metered && tunnel->direction != DIRECTION_UNKNOWN)
        tunnel->is_metered = !is_further_hop(tunnel);
    tunnel->checks &= CHECK_BUFFER | CHECK_DROP;
    if (session_is_roaming(session))
        tunnel->checks |=
            tunnel->crosses_border || tunnel->roles & TUNNEL_N16 ? CHECK_ROAMER | CHECK_BORDER : CHECK_ROAMER;
    if (tunnel->checks & CHECK_BORDER && session->roaming->partner->terms.requires_ipsec)
        tunnel->checks |= CHECK_IPSEC;
    nodes_note_path(nodes, source, &tunnel->key.address);
}

void tunnel_count(struct sessions *sessions, struct tunnel *tunnel, struct flow *flow, struct volume volume,
                  nanos time)
{
    struct session *session = tunnel->session;
    sessions->run->counters->g_pdus_matched += volume.packets;
    tunnel->volume.packets += volume.packets;
    tunnel->volume.bytes += volume.bytes;
    if (!tunnel->is_metered)
        return;
    if (time / MINUTE != session->minute)
        session_turn_minute(sessions, session, time);
    if (!session_has_meters_for(session, flow)) {
        session_stop_lending(sessions, session);
        if (flow && !flow->meters)
            flow_set_meters(sessions, session, flow, (struct meter[2]){0});
    }
    session_count(session, tunnel->direction, flow, volume, time, time - time % SECOND);
}

uint64_t session_rate_limit(const struct session *session, const struct flow *flow, bool is_uplink)
{
    if (flow)
        return is_uplink ? flow->qos.maximum.uplink : flow->qos.maximum.downlink;
    uint64_t limit = is_uplink ? session->ambr.uplink : session->ambr.downlink;
    for (size_t i = 0; limit && i < session->flows.count; i++)
        if (__builtin_add_overflow(limit, session_rate_limit(session, &session->flows.items[i], is_uplink),
                                   &limit))
            return 0;
    return limit;
}
