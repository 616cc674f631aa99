#include "rules/user_plane.h"

#include "rules/crossing.h"
#include "rules/negotiation.h"
#include "rules/state.h"
#include "rules/tunnels.h"

struct scene user_plane_scene(struct engine *engine, const struct frame *frame, const struct address *src,
                              const struct tunnel_key *key, const struct tunnel *tunnel)
{
    struct scene scene = scene_at(engine, frame, (struct ends){.src = *src, .dst = key->address},
                                  tunnel ? tunnel_interface(tunnel) : "GTP-U");
    scene.sender = networks_by_address(&engine->networks, src);
    scene.receiver = networks_by_address(&engine->networks, &key->address);
    if (tunnel)
        session_lend_setting(tunnel->session, &scene);
    if (!scene.roaming.partner)
        scene.roaming = roaming_between(engine, scene.sender, scene.receiver);
    if (!tunnel && scene.sender && scene.receiver && scene.sender != scene.receiver)
        scene.interface = "N9";
    return scene;
}

struct scene suspect_scene(struct engine *engine, const struct suspect *suspect, const struct tunnel *tunnel)
{
    struct scene scene =
        user_plane_scene(engine, suspect->frame, &suspect->src, &suspect->key.tunnel, tunnel);
    scene.weight = suspect->packets;
    scene.until = suspect->last_time;
    return scene;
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

static void take_new_source(struct engine *engine, struct tunnel *tunnel, const struct address *source)
{
    const struct network *from = networks_by_address(&engine->networks, source),
                         *to = networks_by_address(&engine->networks, &tunnel->key.address);
    struct session *session = tunnel->session;
    tunnel->source = *source;
    tunnel->crosses_border |= from && to && from != to;
    if (tunnel->crosses_border && !session->roaming.partner)
        session->roaming = roaming_between(engine, from, to);
    if (!tunnel->is_metered && tunnel->direction != DIRECTION_UNKNOWN)
        tunnel->is_metered = !is_further_hop(tunnel);
}

/* True if it begins a new second. */
static bool meter_add(struct meter *meter, struct volume volume, int64_t second)
{
    bool is_new_second = second > meter->second;
    if (is_new_second) {
        meter->second = second;
        meter->second_bytes = 0;
    }
    meter->total.packets += volume.packets;
    meter->total.bytes += volume.bytes;
    meter->second_bytes += volume.bytes;
    if (meter->second_bytes > meter->peak_bytes)
        meter->peak_bytes = meter->second_bytes;
    return is_new_second;
}

static void count(struct engine *engine, struct tunnel *tunnel, struct volume volume, uint8_t qfi, nanos time)
{
    struct session *session = tunnel->session;
    engine->counters->g_pdus_matched += volume.packets;
    tunnel->volume.packets += volume.packets;
    tunnel->volume.bytes += volume.bytes;
    if (!tunnel->is_metered)
        return;
    struct flow *flow = session_flow(engine, session, qfi, false);
    if (flow)
        meter_add(&flow->meters[tunnel->direction], volume, time / SECOND);
    if (!meter_add(&session->meters[tunnel->direction], volume, time / SECOND))
        return;
    session->last_seen = time;
    if (time - table_touched(session) > HOUR)
        table_touch(&engine->sessions.all, session, time);
}

void user_plane_adopt_suspects(struct engine *engine, struct tunnel *tunnel)
{
    struct suspect *suspect = suspects_find(engine, RULE_GTPU_UNKNOWN_TEID, &tunnel->key);
    if (!suspect)
        return;
    take_new_source(engine, tunnel, &suspect->src);
    count(engine, tunnel, (struct volume){suspect->packets, suspect->bytes}, suspect->qfi,
          suspect->frame->time);
    tunnel->source = (struct address){{0}}; /* that source has yet to be checked */
    suspects_acquit(engine, suspect);
}

static void take_g_pdu(struct engine *engine, const struct g_pdu *pdu, struct tunnel *tunnel)
{
    engine->now = pdu->frame.time;
    if (pdu->is_copy) {
        engine->counters->g_pdus_matched += tunnel != NULL;
        return;
    }
    if (!tunnel) {
        check_unknown_teid(engine, pdu);
        return;
    }
    if (!address_equal(&tunnel->source, &pdu->src))
        take_new_source(engine, tunnel, &pdu->src);
    count(engine, tunnel, (struct volume){1, pdu->size}, pdu->qfi, pdu->frame.time);
    if (tunnel->session->awaiting.count && tunnel->direction == UPLINK) {
        struct scene scene = user_plane_scene(engine, &pdu->frame, &pdu->src, &pdu->tunnel, tunnel);
        negotiation_take_uplink(&scene, tunnel->session);
    }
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
        for (size_t at = 0; tunnels[i] && at <= offsetof(struct session, awaiting_qfis); at += 64)
            __builtin_prefetch((const char *)tunnels[i]->session + at);
    }
    for (size_t i = 0; i < count; i++)
        if (tunnels[i])
            __builtin_prefetch(tunnels[i]->session->flows.items);
    for (size_t i = 0; i < count; i++)
        take_g_pdu(engine, &batch[i], tunnels[i]);
}

void user_plane_take_message(struct scene *scene)
{
    struct engine *engine = scene->engine;
    const struct message *message = scene->message;
    const struct tunnel_key *key = &message->gtpu->tunnel;
    const struct tunnel *tunnel =
        message->procedure == PROCEDURE_ECHO ? NULL : table_find(&engine->sessions.tunnels, key);
    *scene = user_plane_scene(engine, message->frame, &message->ends.src,
                              &(struct tunnel_key){message->ends.dst, 0}, tunnel);
    scene->message = message;
    scene->procedure = message->procedure;
    struct suspect *suspect = message->procedure == PROCEDURE_ERROR_INDICATION
                                  ? suspects_find(engine, RULE_GTPU_UNKNOWN_TEID, key)
                                  : NULL;
    if (suspect)
        check_teid_refused(scene, suspect);
}
