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
    if (!observation->context && !gtpc->is_to_gateway && gtpc->version == 1)
        return false; /* nothing shows which side asks */
    transactions_open(&engine->transactions, observation);
    parties_find(&engine->subscribers, observation);
    if (observation->transaction)
        observation->transaction->gtp =
            (struct gtp_wishes){gtpc->maximum, gtpc->apn_restriction, gtpc->allows_upgrade};
    return true;
}

static bool place_response(struct engine *engine, struct observation *observation,
                           const struct gtpc_message *gtpc)
{
    if (transactions_resume(&engine->transactions, observation))
        return true;
    if (observation->procedure != PROCEDURE_SESSION_CREATE)
        return false;
    parties_find_by_address(observation);
    if (!observation->crosses_border || !gtpc->own.teid)
        return false;
    parties_find(&engine->subscribers, observation);
    return true;
}

void route_gtpc(struct engine *engine, struct observation *observation)
{
    const struct message *message = observation->message;
    const struct gtpc_message *gtpc = message->gtpc;
    bool is_request = message->role == ROLE_REQUEST;
    observation->interface = "GTP-C";
    gtpc_nodes_take_message(&engine->gtpc_nodes, message);
    if (!observation->heading || message->is_retransmission) {
        parties_find_by_address(observation);
        observation->is_unrelated = !gtpc->version; /* its user plane comes the same way */
        if (observation->crosses_border)
            check_gtpc_version(&engine->reporter, observation);
        return;
    }
    if (!(is_request ? place_request(engine, observation, gtpc) : place_response(engine, observation, gtpc)))
        return;
    observation->interface = gtpc->version == 1            ? (observation->crosses_border ? "Gp" : "Gn")
                             : observation->crosses_border ? "S8"
                                                           : "S5";
    control_plane_prepare(&engine->sessions, observation);
    gtpc_nodes_note_context(observation);
    if (observation->crosses_border) {
        check_gtpc(&engine->reporter, observation);
        check_peer(&engine->reporter, observation, is_request);
        check_access(&engine->reporter, observation);
        check_qos(&engine->reporter, observation);
    }
    check_qos_negotiation(&engine->qos_negotiation, observation);
    control_plane_apply(&engine->sessions, observation);
}
