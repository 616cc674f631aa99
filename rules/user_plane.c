#include "rules/user_plane.h"

#include "rules/check_user_plane.h"
#include "rules/crossing.h"
#include "rules/negotiation.h"
#include "rules/state.h"
#include "rules/tunnels.h"

struct observation user_plane_observation(struct engine *engine, const struct frame *frame,
                                          const struct address *src, const struct tunnel_key *key,
                                          const struct tunnel *tunnel)
{
    struct observation observation =
        observation_at(engine, frame, (struct ends){.src = *src, .dst = key->address},
                       tunnel ? tunnel_interface(tunnel) : "GTP-U");
    observation.sender = networks_by_address(&engine->networks, src);
    observation.receiver = networks_by_address(&engine->networks, &key->address);
    if (tunnel)
        session_lend_setting(tunnel->session, &observation);
    if (!observation.roaming.partner)
        observation.roaming = roaming_between(engine, observation.sender, observation.receiver);
    if (!tunnel && observation.sender && observation.receiver && observation.sender != observation.receiver)
        observation.interface = "N9";
    return observation;
}

struct observation suspect_observation(struct engine *engine, const struct suspect *suspect,
                                       const struct tunnel *tunnel)
{
    struct observation observation =
        user_plane_observation(engine, suspect->frame, &suspect->src, &suspect->key.tunnel, tunnel);
    observation.weight = suspect->packets;
    observation.until = suspect->last_time;
    return observation;
}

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

static void settle_route(struct engine *engine, struct tunnel *tunnel, const struct address *source)
{
    const struct network *from = networks_by_address(&engine->networks, source),
                         *to = networks_by_address(&engine->networks, &tunnel->key.address);
    struct session *session = tunnel->session;
    tunnel->source = *source;
    tunnel->is_settled = true;
    tunnel->crosses_border |= from && to && from != to;
    if (tunnel->crosses_border && !session->roaming.partner)
        session->roaming = roaming_across(engine, from, to, tunnel->direction == UPLINK);
    if (!tunnel->is_metered && tunnel->direction != DIRECTION_UNKNOWN)
        tunnel->is_metered = !is_further_hop(tunnel);
    tunnel->checks &= CHECK_BUFFER;
    if (session->roaming.partner)
        tunnel->checks |=
            tunnel->crosses_border || tunnel->roles & TUNNEL_N16 ? CHECK_ROAMER | CHECK_BORDER : CHECK_ROAMER;
    nodes_note_path(engine, source, &tunnel->key.address);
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

static void count(struct engine *engine, struct tunnel *tunnel, struct flow *flow, struct volume volume,
                  nanos time)
{
    struct session *session = tunnel->session;
    engine->counters->g_pdus_matched += volume.packets;
    tunnel->volume.packets += volume.packets;
    tunnel->volume.bytes += volume.bytes;
    if (!tunnel->is_metered)
        return;
    if (time / MINUTE != session->minute)
        kpi_turn_minute(engine, session, time);
    session->last_seen = time;
    if (flow)
        meter_add(&flow->meters[tunnel->direction], volume, time / SECOND);
    meter_add(&session->meters[tunnel->direction], volume, time / SECOND);
}

void user_plane_adopt_suspects(struct engine *engine, struct tunnel *tunnel)
{
    static const enum rule_id rules[] = {RULE_GTPU_UNKNOWN_TEID, RULE_GTPU_STALE_TEID};
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        struct suspect *suspect = suspects_find(engine, rules[i], &tunnel->key);
        if (!suspect)
            continue;
        settle_route(engine, tunnel, &suspect->src);
        tunnel->is_settled = false; /* that source has yet to be checked */
        count(engine, tunnel, NULL, (struct volume){suspect->packets, suspect->bytes}, suspect->frame->time);
        suspects_acquit(engine, suspect);
    }
}

static void check_rates(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel,
                        struct flow *flow)
{
    int64_t second = pdu->frame.time / SECOND;
    struct meter *meter = &tunnel->session->meters[tunnel->direction];
    if (second > meter->second)
        check_rate(engine, pdu, tunnel, meter, NULL);
    if (flow && second > flow->meters[tunnel->direction].second)
        check_rate(engine, pdu, tunnel, &flow->meters[tunnel->direction], flow);
}

static void check_content(struct engine *engine, const struct g_pdu *pdu, struct tunnel *tunnel,
                          struct flow *flow)
{
    struct session *session = tunnel->session;
    const struct ends *inner = &pdu->inner.ends;
    if (tunnel->checks & CHECK_BORDER)
        check_outer_header(engine, pdu, tunnel, flow);
    if (tunnel->checks & CHECK_BUFFER)
        check_buffering(engine, pdu, tunnel);
    if (tunnel->direction == DIRECTION_UNKNOWN)
        return;
    if (tunnel->checks & CHECK_ROAMER && tunnel->is_metered)
        check_rates(engine, pdu, tunnel, flow);
    /* The user's packet is the same on every hop, so it is looked at on one. */
    if (pdu->has_inner_ip && tunnel->is_metered) {
        if (!session_has_ue_address(session, tunnel->direction == UPLINK ? &inner->src : &inner->dst))
            check_ue_address(engine, pdu, tunnel);
        if (tunnel->checks & CHECK_ROAMER)
            check_inner_packet(engine, pdu, tunnel);
        if (session->is_ims)
            ims_take_g_pdu(engine, pdu, tunnel, flow);
    }
    if (session->awaits_outcome && tunnel->direction == UPLINK) {
        struct observation observation =
            user_plane_observation(engine, &pdu->frame, &pdu->src, &pdu->tunnel, tunnel);
        negotiation_take_uplink(&observation, session);
    }
}

static void take_matched(struct engine *engine, const struct g_pdu *pdu, struct tunnel *tunnel)
{
    struct session *session = tunnel->session;
    bool is_from_peer = tunnel->is_settled && address_equal(&tunnel->source, &pdu->src);
    if (!is_from_peer && (is_from_peer = check_source(engine, pdu, tunnel)))
        settle_route(engine, tunnel, &pdu->src);
    if (is_from_peer && pdu->qfi != NO_QFI && !(session->passed_qfis >> pdu->qfi & 1))
        check_qfi(engine, pdu, tunnel);
    struct flow *flow = session_flow(engine, session,
                                     pdu->qfi == NO_QFI && tunnel->bearer ? tunnel->bearer : pdu->qfi, false);
    if (is_from_peer)
        check_content(engine, pdu, tunnel, flow);
    uint32_t size = pdu->size - (session->payload <= PAYLOAD_IP ? pdu->trailer : 0);
    count(engine, tunnel, flow, (struct volume){1, size}, pdu->frame.time);
}

static void take_g_pdu(struct engine *engine, const struct g_pdu *pdu, struct tunnel *tunnel)
{
    bool is_live = tunnel && (!tunnel->released || pdu->frame.time - tunnel->released <= GRACE_TIME);
    engine->now = pdu->frame.time;
    if (pdu->is_copy)
        engine->counters->g_pdus_matched += is_live && !pdu->fault;
    else if (pdu->fault)
        report_malformed(engine, pdu, tunnel);
    else if (is_live)
        take_matched(engine, pdu, tunnel);
    else if (tunnel)
        check_stale_teid(engine, pdu, tunnel);
    else
        check_unknown_teid(engine, pdu);
}

/* Inlined by force, or the compiler drops the call as one that has no effect. */
static inline __attribute__((always_inline)) void prefetch(const void *start, size_t size)
{
    for (size_t at = 0; at < size; at += CACHE_LINE)
        __builtin_prefetch((const char *)start + at);
    __builtin_prefetch((const char *)start + size - 1);
}

void user_plane_take(struct engine *engine, const struct g_pdu *batch, size_t count)
{
    const struct table *table = &engine->sessions.tunnels;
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
        take_g_pdu(engine, &batch[i], tunnels[i]);
}

void user_plane_take_message(struct observation *observation)
{
    struct engine *engine = observation->engine;
    const struct message *message = observation->message;
    const struct tunnel_key *key = &message->gtpu->tunnel;
    const struct tunnel *tunnel =
        message->procedure == PROCEDURE_ECHO ? NULL : table_find(&engine->sessions.tunnels, key);
    *observation = user_plane_observation(engine, message->frame, &message->ends.src,
                                          &(struct tunnel_key){message->ends.dst, 0}, tunnel);
    observation->message = message;
    observation->procedure = message->procedure;
    check_gtpu_message(observation, tunnel);
}
