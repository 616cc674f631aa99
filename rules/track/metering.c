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

void tunnel_settle(struct nodes *nodes, struct tunnel *tunnel, const struct address *source)
{
    const struct network *from = networks_by_address(nodes->run->networks, source),
                         *to = networks_by_address(nodes->run->networks, &tunnel->key.address);
    struct session *session = tunnel->session;
    tunnel->source = *source;
    tunnel->is_settled = true;
    tunnel->crosses_border |= from && to && from != to;
    if (tunnel->crosses_border && !session->roaming.partner)
        session->roaming = roaming_across(nodes->run->networks, from, to, tunnel->direction == UPLINK);
    if (!tunnel->is_metered && tunnel->direction != DIRECTION_UNKNOWN)
        tunnel->is_metered = !is_further_hop(tunnel);
    tunnel->checks &= CHECK_BUFFER | CHECK_DROP;
    if (session_is_roaming(session))
        tunnel->checks |=
            tunnel->crosses_border || tunnel->roles & TUNNEL_N16 ? CHECK_ROAMER | CHECK_BORDER : CHECK_ROAMER;
    nodes_note_path(nodes, source, &tunnel->key.address);
}

static void meter_add(struct meter *meter, struct volume volume, nanos time)
{
    if (time / SECOND > meter->last_time / SECOND)
        meter->second_bytes = 0;
    if (time > meter->last_time)
        meter->last_time = time;
    meter->total.packets += volume.packets;
    meter->total.bytes += volume.bytes;
    meter->second_bytes += volume.bytes;
    if (meter->second_bytes > meter->peak_bytes)
        meter->peak_bytes = meter->second_bytes;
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
    if (time > session->last_seen)
        session->last_seen = time;
    session->unanswered[tunnel->direction] += (uint32_t)volume.packets;
    session->unanswered[!tunnel->direction] = 0;
    if (flow)
        meter_add(&flow->meters[tunnel->direction], volume, time);
    meter_add(&session->meters[tunnel->direction], volume, time);
}
