/* The way of GTP-U through the trackers and the checks. */
#include "rules/check/g_pdu.h"
#include "rules/check/teid.h"
#include "rules/track/sound_packets.h"
#include "rules/wiring/state.h"

static void on_packet(void *owner, const struct tunnel_packet *packet)
{
    struct engine *engine = owner;
    const struct tunnel *tunnel = packet->tunnel;
    check_g_pdu(&engine->reporter, packet);
    if (packet->pdu->fault || packet->has_other_source || packet->has_other_user)
        return;
    check_against_state(&engine->state_checks, packet);
    if (tunnel->session->is_ims && tunnel->is_metered && packet->pdu->has_inner_ip)
        ims_tunnel_add(&engine->ims_tunnel, packet->pdu);
    if (packet->is_first && tunnel->direction == UPLINK)
        qos_negotiation_take_uplink(&engine->qos_negotiation, packet);
}

static void on_high_rate(void *owner, const struct tunnel_packet *packet, const struct high_rate *rate)
{
    struct engine *engine = owner;
    check_high_rate(&engine->state_checks, packet, rate);
}

static void on_one_way_minute(void *owner, const struct tunnel_packet *packet)
{
    struct engine *engine = owner;
    check_one_way(&engine->state_checks, packet);
}

static void on_unmatched(void *owner, const struct unmatched_packets *packets)
{
    struct engine *engine = owner;
    check_unmatched(&engine->reporter, packets);
}

void wire_user_plane(struct engine *engine)
{
    unmatched_init(&engine->unmatched, &engine->sessions, &engine->unseen_tunnels,
                   (struct unmatched_events){engine, on_unmatched});
    engine->user_plane = (struct user_plane){&engine->run,
                                             &engine->sessions,
                                             &engine->nodes,
                                             &engine->unmatched,
                                             {engine, on_packet, on_high_rate, on_one_way_minute}};
    state_checks_init(&engine->state_checks, &engine->reporter, &engine->sessions);
    path_checks_init(&engine->path_checks, &engine->reporter);
    n4_state_checks_init(&engine->n4_state_checks, &engine->reporter, &engine->sessions);
}

/* False if tunnels have come or gone meanwhile, so that the rest of the batch must be looked up again. */
static bool take_g_pdu(struct engine *engine, const struct g_pdu *pdu, struct tunnel *tunnel)
{
    uint64_t changes = engine->sessions.tunnel_changes;
    user_plane_take(&engine->user_plane, pdu, tunnel);
    ims_tunnel_read(engine);
    return changes == engine->sessions.tunnel_changes;
}

void route_g_pdus(struct engine *engine, const struct g_pdu *batch, size_t count)
{
    struct tunnel *tunnels[G_PDU_BATCH];
    bool are_found = false;
    for (size_t at = 0; at < count; at++) {
        if (!are_found)
            tunnels_of_batch(&engine->sessions, batch + at, count - at, tunnels + at);
        are_found = take_g_pdu(engine, &batch[at], tunnels[at]);
    }
}

uint64_t route_flat_run(struct engine *engine, const struct flat_run *run)
{
    const struct flat_g_pdu *items = run->items;
    struct tunnel *tunnels[G_PDU_BATCH];
    uint64_t sound = UINT64_MAX;
    bool are_found = false;
    for (size_t at = 0; at < run->count; at++) {
        if (!are_found)
            tunnels_of_flat_batch(&engine->sessions, items + at, run->count - at, tunnels + at);
        at += sound_packets_count(&engine->user_plane, items + at, tunnels + at, run->count - at);
        if (at == run->count)
            break;
        struct g_pdu pdu;
        flat_run_expand(run, at, &pdu);
        are_found = take_g_pdu(engine, &pdu, tunnels[at]);
        sound &= ~((uint64_t)1 << at);
    }
    return sound;
}

void route_gtpu(struct engine *engine, struct observation *observation)
{
    const struct message *message = observation->message;
    const struct tunnel *tunnel =
        message->procedure == PROCEDURE_ECHO ? NULL : tunnels_find(&engine->sessions, &message->gtpu->tunnel);
    *observation = tunnel_observation(&engine->run, message->frame, &message->ends.src,
                                      &(struct tunnel_key){message->ends.dst, 0}, tunnel);
    observation->message = message;
    observation->procedure = message->procedure;
    check_gtpu_form(&engine->reporter, observation);
    if (message->fault.s[0])
        return;
    if (message->procedure == PROCEDURE_ECHO)
        check_echo(&engine->path_checks, observation,
                   nodes_take_echo(&engine->nodes, &observation->ends, message->role == ROLE_REQUEST));
    else if (message->procedure == PROCEDURE_ERROR_INDICATION &&
             !unmatched_take_refusal(&engine->unmatched, observation))
        check_error_indication(&engine->state_checks, observation, tunnel);
}

void expire_user_plane(struct engine *engine)
{
    unmatched_expire(&engine->unmatched);
    grace_expire(&engine->state_checks.waiting);
    grace_expire(&engine->path_checks.echoes);
    n4_state_checks_expire(&engine->n4_state_checks);
}

void judge_waiting_packets(struct engine *engine)
{
    unmatched_finish(&engine->unmatched);
    grace_finish(&engine->state_checks.waiting);
    grace_finish(&engine->path_checks.echoes);
    n4_state_checks_finish(&engine->n4_state_checks);
}
