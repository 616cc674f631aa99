/* The way of GTP-U through the trackers and the checks. */
#include "rules/check/teid.h"
#include "rules/wiring/state.h"

static void on_packet(void *owner, const struct tunnel_packet *packet)
{
    struct engine *engine = owner;
    const struct tunnel *tunnel = packet->tunnel;
    check_g_pdu(&engine->g_pdu_checks, packet);
    if (packet->pdu->fault || packet->has_other_source)
        return;
    if (tunnel->session->is_ims && tunnel->is_metered && packet->pdu->has_inner_ip)
        ims_tunnel_add(&engine->ims_tunnel, packet->pdu);
    if (packet->is_first && tunnel->direction == UPLINK)
        qos_negotiation_take_uplink(&engine->qos_negotiation, packet);
}

static void on_high_rate(void *owner, const struct tunnel_packet *packet, const struct high_rate *rate)
{
    struct engine *engine = owner;
    check_high_rate(&engine->reporter, packet, rate);
}

static void on_unmatched(void *owner, const struct unmatched_packets *packets)
{
    struct engine *engine = owner;
    check_unmatched(&engine->reporter, packets);
}

void wire_user_plane(struct engine *engine)
{
    unmatched_init(&engine->unmatched, &engine->sessions, &engine->nodes,
                   (struct unmatched_events){engine, on_unmatched});
    engine->user_plane = (struct user_plane){&engine->run,
                                             &engine->sessions,
                                             &engine->nodes,
                                             &engine->unmatched,
                                             {engine, on_packet, on_high_rate}};
    g_pdu_checks_init(&engine->g_pdu_checks, &engine->reporter, &engine->sessions);
    path_checks_init(&engine->path_checks, &engine->reporter);
    collision_checks_init(&engine->collision_checks, &engine->reporter, &engine->sessions);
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
        check_error_indication(&engine->reporter, observation, tunnel);
}

void expire_user_plane(struct engine *engine)
{
    unmatched_expire(&engine->unmatched);
    grace_expire(&engine->g_pdu_checks.doubtful);
    grace_expire(&engine->path_checks.echoes);
    grace_expire(&engine->collision_checks.contested);
}

void judge_waiting_packets(struct engine *engine)
{
    unmatched_finish(&engine->unmatched);
    grace_finish(&engine->g_pdu_checks.doubtful);
    grace_finish(&engine->path_checks.echoes);
    grace_finish(&engine->collision_checks.contested);
}
