/* What is done for every signalling message, whatever its protocol. */
#include "rules/track/control_plane.h"
#include "rules/wiring/state.h"

static void on_unanswered(void *owner, struct observation *request)
{
    struct engine *engine = owner;
    kpi_count_attempt(&engine->kpi, request);
    if (request->transaction->protocol == PROTOCOL_PFCP)
        n4_take_silence(&engine->n4, request);
    else
        control_plane_take_silence(&engine->sessions, request);
}

void wire_transactions(struct engine *engine)
{
    transactions_init(&engine->transactions, &engine->run, &engine->sessions,
                      (struct transaction_events){engine, on_unanswered});
}

static void route(struct engine *engine, struct observation *observation, const struct message *message)
{
    if (message->sbi)
        route_sbi(engine, observation);
    else if (message->pfcp)
        route_pfcp(engine, observation);
    else if (message->gtpu)
        route_gtpu(engine, observation);
    else if (message->gtpc)
        route_gtpc(engine, observation);
    else if (message->diameter || message->map)
        route_mobility(engine, observation);
    else if (message->sip)
        route_sip(engine, observation);
    else if (message->dns)
        route_dns(engine, observation);
    else if (message->ike)
        route_ike(engine, observation);
}

static void follow_transaction(struct engine *engine, struct observation *observation)
{
    if (observation->message->role == ROLE_REQUEST) {
        transactions_keep(&engine->transactions, observation);
        findings_await_answer(&engine->reporter, observation->transaction);
    } else {
        findings_take_answer(&engine->reporter, observation);
        kpi_count_attempt(&engine->kpi, observation);
        transactions_close(&engine->transactions, observation);
    }
}

void engine_take_message(struct engine *engine, struct observation *observation,
                         const struct message *message)
{
    engine->reporter.raised.count = 0;
    engine->frame = message->frame;
    observation->message = message;
    observation->procedure = message->procedure;
    observation->heading = message->heading;
    if (message->stream)
        links_take_message(&engine->links, observation);
    route(engine, observation, message);
    TELL_LISTENERS(engine, on_message, observation);
    engine->run.counters->roaming_messages += observation->crosses_border;
    if (observation->transaction)
        follow_transaction(engine, observation);
    engine->frame = NULL;
    const struct link *link = observation->link;
    if (engine->sink.on_message)
        engine->sink.on_message(engine->sink.context, observation,
                                link ? link->is_n32 || link->carries_services : !observation->is_unrelated);
}
