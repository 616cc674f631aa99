/* What is done for every signalling message, whatever its protocol. */
#include "rules/check/unanswered.h"
#include "rules/track/control_plane.h"
#include "rules/wiring/state.h"

static void on_unanswered(void *owner, struct observation *request)
{
    struct engine *engine = owner;
    const struct transaction *transaction = request->transaction;
    struct finding_refs raised = engine->reporter.raised; /* by the message that it makes room for */
    kpi_count_attempt(&engine->kpi, request);
    if (kpi_counts(request))
        cover_unseen_answer(&engine->reporter, request);
    if (transaction->protocol == PROTOCOL_PFCP) {
        associations_take_silence(&engine->associations, request);
        n4_take_silence(&engine->n4, request);
    } else {
        if (transaction->leaves_teid_to_receiver && !transaction->is_silence_real)
            loss_enter(&engine->loss, transaction->scope,
                       (struct loss_span){transaction->time, transaction->sent_last + SECOND});
        control_plane_take_silence(&engine->sessions, request);
    }
    engine->reporter.raised = raised;
}

void wire_transactions(struct engine *engine)
{
    transactions_init(&engine->transactions, &engine->run, &engine->sessions, &engine->links,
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
        if (!transaction_goes_on(observation->transaction, &observation->message->result))
            kpi_count_attempt(&engine->kpi, observation);
        transactions_close(&engine->transactions, observation);
    }
}

/* PFCP has its scope from its association, and GTP-U's messages show nothing of a session's signalling. */
static void note_heard(struct engine *engine, struct observation *observation, const struct message *message)
{
    if (message->pfcp || message->gtpu || message->tls)
        return;
    enum loss_kind kind = loss_kind_of(message->protocol);
    observation->scope = loss_scope_between(&engine->loss, &engine->networks, kind, &message->ends);
    observation->scope->has_heartbeats |= message->procedure == PROCEDURE_ECHO;
    if (!message->gtpc ||
        message->role == ROLE_REQUEST) /* only a new sequence number shows that none was missed */
        loss_hear(&engine->loss, observation->scope, message->frame->time);
    struct link *link = observation->link;
    if (!link || !message->stream)
        return;
    if (!link->heard_at && !message->stream->opened &&
        !message->stream->is_exported) /* its beginning was missed */
        loss_enter(&engine->loss, observation->scope, (struct loss_span){0, message->frame->time - 1});
    link->heard_at = message->frame->time;
}

static void note_datagram(struct engine *engine, const struct observation *observation,
                          const struct message *message)
{
    if (message->sbi || message->tls || message->gtpu || observation->is_unrelated)
        return;
    if (!message->pfcp)
        transactions_note_way(&engine->transactions, message);
    if (message->role == ROLE_RESPONSE && !observation->transaction && !message->is_retransmission)
        transactions_note_early_answer(&engine->transactions, message);
}

void engine_take_message(struct engine *engine, struct observation *observation,
                         const struct message *message)
{
    engine->reporter.raised.count = 0;
    engine->frame = message->frame;
    engine->run.sent_at = message->frame->time;
    observation->message = message;
    observation->procedure = message->procedure;
    observation->heading = message->heading;
    if (message->stream)
        links_take_message(&engine->links, observation);
    note_heard(engine, observation, message);
    route(engine, observation, message);
    note_datagram(engine, observation, message);
    if (observation->scope && observation->heading == HEADING_VISITED)
        observation->scope->asked_by_home_at = message->frame->time;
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
