/* The way of a GTP-C message through the trackers and the checks. */
#include "dissect/gtp/gtpc.h"
#include "rules/check/access.h"
#include "rules/check/gtpc.h"
#include "rules/check/peer.h"
#include "rules/check/qos.h"
#include "rules/track/control_plane.h"
#include "rules/wiring/state.h"

/* S11, S4 and S2b use the same messages, but stay inside one network and name no S8 end. */
static bool place_request(struct engine *engine, struct observation *observation,
                          const struct gtpc_message *gtpc)
{
    control_plane_find(&engine->sessions, observation);
    parties_find_by_address(observation);
    if (!observation->context && !observation->crosses_border && !gtpc->is_to_gateway)
        return false;
    if (!observation->context && !gtpc->is_to_gateway && gtpc->version == 1 &&
        observation->procedure != PROCEDURE_SESSION_INVITE)
        return false; /* nothing shows which side asks */
    transactions_open(&engine->transactions, observation);
    if (observation->crosses_border || !observation->context ||
        !observation->context->session->is_back_home || observation->message->content.claims.count)
        parties_find(&engine->subscribers, observation);
    if (!observation->transaction)
        return true;
    observation->transaction->gtp =
        (struct gtp_wishes){gtpc->maximum, gtpc->apn_restriction, gtpc->allows_upgrade};
    observation->transaction->leaves_teid_to_receiver =
        observation->message->content.tunnels.count > 0 && observation->procedure != PROCEDURE_SESSION_MODIFY;
    return true;
}

static bool place_response(struct engine *engine, struct observation *observation,
                           const struct gtpc_message *gtpc)
{
    if (transactions_resume(&engine->transactions, observation)) {
        if (!observation->context && !observation->transaction->context_id)
            control_plane_find_by_response(&engine->sessions, observation);
        return true;
    }
    gtpc_nodes_take_number(&engine->gtpc_nodes, observation);
    control_plane_find_by_response(&engine->sessions, observation);
    parties_find_by_address(observation);
    if (!observation->context && !(observation->procedure == PROCEDURE_SESSION_CREATE &&
                                   observation->crosses_border && gtpc->own.teid))
        return false;
    /* The request may have named a tunnel. */
    nanos time = observation->frame->time;
    if (observation->procedure != PROCEDURE_SESSION_RELEASE &&
        observation->message->result.accepted != TRI_NO)
        loss_enter(&engine->loss, observation->scope, (struct loss_span){time - GRACE_TIME, time});
    parties_find(&engine->subscribers, observation);
    return true;
}

static void follow_nodes(struct engine *engine, const struct observation *observation)
{
    const struct message *message = observation->message;
    gtpc_nodes_take_restart_counter(&engine->gtpc_nodes, message);
    if (message->role != ROLE_REQUEST || !message->gtpc->version)
        return;
    if (message->is_retransmission) {
        transactions_note_repeat(&engine->transactions, message);
        return;
    }
    gtpc_nodes_take_number(&engine->gtpc_nodes, observation);
    if (message->gtpc->answers_command)
        transactions_take_trigger(&engine->transactions, message, message->gtpc->answers_command);
    if (observation->procedure == PROCEDURE_SESSION_SET_RELEASE)
        gtpc_nodes_delete_sets(&engine->gtpc_nodes, message);
}

static void route_without_session(struct engine *engine, struct observation *observation)
{
    const struct message *message = observation->message;
    parties_find_by_address(observation);
    observation->is_unrelated = !message->gtpc->version; /* its user plane comes the same way */
    if (!observation->crosses_border)
        return;
    control_plane_name_subscriber(&engine->sessions, observation);
    check_gtpc_version(&engine->reporter, observation);
    if (!message->operation || message->is_retransmission || message->procedure == PROCEDURE_ECHO)
        return;
    if (message->role == ROLE_REQUEST)
        transactions_open(&engine->transactions, observation);
    else if (message->role == ROLE_RESPONSE)
        transactions_resume(&engine->transactions, observation);
}

void route_gtpc(struct engine *engine, struct observation *observation)
{
    const struct message *message = observation->message;
    const struct gtpc_message *gtpc = message->gtpc;
    bool is_request = message->role == ROLE_REQUEST;
    observation->interface = "GTP-C";
    follow_nodes(engine, observation);
    if (!observation->heading || message->is_retransmission || message->role == ROLE_NOTICE) {
        route_without_session(engine, observation);
        return;
    }
    if (!(is_request ? place_request(engine, observation, gtpc) : place_response(engine, observation, gtpc)))
        return;
    observation->interface = gtpc->version == 1            ? (observation->crosses_border ? "Gp" : "Gn")
                             : observation->crosses_border ? "S8"
                                                           : "S5";
    control_plane_prepare(&engine->sessions, observation);
    gtpc_nodes_note_context(&engine->gtpc_nodes, observation);
    if (observation->crosses_border) {
        check_gtpc(&engine->reporter, observation);
        check_peer(&engine->reporter, observation, is_request);
        check_access(&engine->reporter, observation);
        check_qos(&engine->reporter, observation);
    }
    check_qos_negotiation(&engine->qos_negotiation, observation);
    control_plane_apply(&engine->sessions, observation);
    if (observation->context && message->result.accepted == TRI_YES)
        check_tunnels_agree(&engine->n4_state_checks, observation);
}
