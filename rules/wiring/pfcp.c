/* The way of a PFCP message through the trackers and the checks. */
#include "rules/check/pfcp.h"
#include "rules/wiring/state.h"

static void on_restart(void *owner, const struct observation *observation, size_t lost)
{
    struct engine *engine = owner;
    check_pfcp_restart(&engine->reporter, observation, lost);
}

static void on_silence(void *owner, const struct observation *request, unsigned tries, bool are_renumbered)
{
    struct engine *engine = owner;
    check_pfcp_silence(&engine->reporter, request, tries, are_renumbered);
}

void wire_pfcp(struct engine *engine)
{
    nodes_init(&engine->nodes, &engine->run);
    unseen_tunnels_init(&engine->unseen_tunnels, &engine->transactions, &engine->nodes);
    engine->associations =
        (struct associations){&engine->sessions, &engine->nodes, {engine, on_restart, on_silence}};
    engine->n4 = (struct n4){&engine->run, &engine->sessions, &engine->associations, &engine->unseen_tunnels};
}

static void route_request(struct engine *engine, struct observation *observation,
                          struct association *association)
{
    transactions_open(&engine->transactions, observation);
    check_pfcp_border(&engine->reporter, observation);
    associations_take_message(&engine->associations, association, observation);
    n4_take_request(&engine->n4, observation);
    engine->reporter.raised.count = 0; /* the answer says nothing about those */
    if (observation->context && !observation->message->is_retransmission)
        check_usage(&engine->reporter, observation);
    n4_conclude(&engine->n4, observation);
}

static void route_response(struct engine *engine, struct observation *observation,
                           struct association *association)
{
    transactions_resume(&engine->transactions, observation);
    check_pfcp_response(&engine->reporter, observation);
    associations_take_message(&engine->associations, association, observation);
    n4_take_response(&engine->n4, observation);
    if (observation->context && observation->message->result.accepted == TRI_YES) {
        check_usage(&engine->reporter, observation);
        check_tunnels_agree(&engine->n4_state_checks, observation);
        if (observation->transaction && observation->procedure <= PROCEDURE_N4_MODIFY)
            check_enforced_qos(&engine->qos_negotiation, observation);
    }
    n4_conclude(&engine->n4, observation);
}

void route_pfcp(struct engine *engine, struct observation *observation)
{
    observation->interface = "N4";
    observation->sender = networks_by_address(&engine->networks, &observation->ends.src);
    observation->receiver = networks_by_address(&engine->networks, &observation->ends.dst);
    struct association *association = nodes_association(&engine->nodes, &observation->ends);
    if (!association)
        return;
    observation->scope =
        association->ends[association_place(association, &observation->ends.dst)].node->scope;
    if (observation->message->role == ROLE_REQUEST)
        route_request(engine, observation, association);
    else if (!observation->message->is_retransmission)
        route_response(engine, observation, association);
}
