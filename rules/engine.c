#include "base/memory.h"
#include "dissect/sbi/sbi.h"
#include "rules/checks.h"
#include "rules/control_leg.h"
#include "rules/crossing.h"
#include "rules/n4.h"
#include "rules/user_plane.h"

struct engine *engine_new(struct engine_options options, struct counters *counters, struct engine_sink sink)
{
    struct engine *engine = memory_zeroed(sizeof *engine);
    if (!engine)
        return NULL;
    *engine = (struct engine){.options = options, .sink = sink, .counters = counters};
    networks_init(&engine->networks, counters);
    if (!networks_load(&engine->networks, options.agreements, &engine->own)) {
        networks_free(&engine->networks);
        free(engine);
        return NULL;
    }
    findings_init(engine);
    links_init(engine);
    peers_init(engine);
    transactions_init(engine);
    roamers_init(engine);
    sessions_init(engine);
    nodes_init(engine);
    suspects_init(engine);
    kpi_init(engine);
    gtpc_init(engine);
    dns_init(engine);
    n3gpp_init(engine);
    ims_init(engine);
    live_init(engine);
    return engine;
}

void engine_set_agreements(struct engine *engine, const struct agreements *agreements)
{
    engine->options.agreements = agreements;
    networks_load(&engine->networks, agreements, &engine->own);
    sessions_unsettle(engine);
}

size_t engine_count_sessions(const struct engine *engine)
{
    return engine->sessions.all.count;
}

static void check_service_message(const struct observation *observation, bool on_n32)
{
    cover_message(observation);
    if (on_n32)
        check_n32_link(observation);
    if (!observation->crosses)
        return;
    check_plmns(observation);
    check_peer(observation, on_n32 && !observation->message->sbi->prins &&
                                observation->procedure != PROCEDURE_N32_FORWARD);
    check_sbi(observation, on_n32);
    n3gpp_take_service_message(observation);
    check_access(observation);
    check_qos(observation);
}

static void take_service_message(struct observation *observation)
{
    const struct message *message = observation->message;
    bool on_n32 = observation->link && observation->link->is_n32, is_request = message->role == ROLE_REQUEST;
    if (is_request) {
        transactions_open(observation);
        control_leg_find(observation);
        if (!observation->leg)
            roamers_recall(observation);
        roamers_reveal(observation->engine, &observation->subscriber);
    }
    /* A response can show what its request did not: the subscriber, or what the request was. */
    bool is_placed = !is_request && transactions_resume(observation) &&
                     (observation->crosses ? observation->roaming.home || !observation->heading
                                           : !subscriber_is_set(&message->subscriber));
    if (on_n32)
        peers_identify(observation);
    if (!is_placed)
        crossing_find(observation);
    control_leg_prepare(observation);
    check_service_message(observation, on_n32);
    control_leg_apply(observation);
    roamers_learn(observation);
    if (on_n32)
        peers_update(observation);
}

static void take_pfcp_message(struct observation *observation)
{
    observation->interface = "N4";
    observation->sender = networks_by_address(&observation->engine->networks, &observation->ends.src);
    observation->receiver = networks_by_address(&observation->engine->networks, &observation->ends.dst);
    if (observation->message->role == ROLE_REQUEST) {
        transactions_open(observation);
        n4_take_request(observation);
    } else {
        if (!observation->message->is_retransmission)
            transactions_resume(observation);
        n4_take_response(observation);
    }
}

static void take_by_protocol(struct observation *observation, const struct message *message)
{
    if (message->sbi)
        take_service_message(observation);
    else if (message->pfcp)
        take_pfcp_message(observation);
    else if (message->gtpu)
        user_plane_take_message(observation);
    else if (message->gtpc)
        gtpc_take(observation);
    else if (message->diameter || message->map)
        mobility_take(observation);
    else if (message->sip)
        ims_take(observation);
    else if (message->dns)
        dns_take(observation);
    else if (message->ike)
        n3gpp_take_ike(observation);
}

void engine_take_message(struct observation *observation, const struct message *message)
{
    struct engine *engine = observation->engine;
    engine->findings.raised.count = 0;
    engine->frame = message->frame;
    observation->message = message;
    observation->procedure = message->procedure;
    observation->heading = message->heading;
    if (message->stream)
        links_take_message(observation);
    take_by_protocol(observation, message);
    engine->counters->roaming_messages += observation->crosses;
    if (message->role == ROLE_REQUEST)
        transactions_keep(observation);
    else
        transactions_close(observation);
    engine->frame = NULL;
    if (engine->sink.on_message)
        engine->sink.on_message(engine->sink.context, observation,
                                observation->link
                                    ? observation->link->is_n32 || observation->link->carries_services
                                    : !observation->is_bystander);
}

static void on_message(void *context, const struct message *message)
{
    struct engine *engine = context;
    if (message->frame->time > engine->now)
        engine->now = message->frame->time; /* one that was held back is older */
    struct observation observation = observation_at(engine, message->frame, message->ends, NULL);
    observation.subscriber = message->subscriber;
    engine_take_message(&observation, message);
}

static void on_nwu_packet(void *context, const struct nwu_packet *packet)
{
    n3gpp_take_packet(context, packet);
}

static void on_g_pdus(void *context, const struct g_pdu *batch, size_t count)
{
    user_plane_take(context, batch, count);
}

static void on_notice(void *context, const struct notice *notice)
{
    struct engine *engine = context;
    if (notice->frame && notice->frame->time > engine->now)
        engine->now = notice->frame->time;
    if (notice->stream) {
        links_take_notice(engine, notice);
        return;
    }
    if (notice->kind == NOTICE_OPENED) {
        dns_check_connection(engine, notice);
        return;
    }
    bool is_lost = notice->kind == NOTICE_LOST, is_pfcp = is_lost && notice->protocol == PROTOCOL_PFCP;
    struct observation observation = observation_at(engine, notice->frame, notice->ends,
                                                    is_pfcp   ? "N4"
                                                    : is_lost ? "GTP-C"
                                                              : NULL);
    if (is_pfcp) {
        nodes_association(engine, &notice->ends);
        n4_note_loss(engine, &notice->ends);
    } else if (is_lost) {
        engine->links.blind_at = engine->now;
    }
    cover_link(&observation, notice->kind, notice->reason);
}

static void on_time(void *context, nanos now)
{
    struct engine *engine = context;
    engine->now = now;
    suspects_expire(engine);
    transactions_expire(engine);
    sessions_expire(engine);
    roamers_expire(engine);
    links_expire(engine);
    ims_expire(engine);
    if (engine->options.is_live)
        live_pass_on(engine);
}

struct dissect_sink engine_as_sink(struct engine *engine)
{
    return (struct dissect_sink){engine, on_message, on_g_pdus, on_notice, on_time, on_nwu_packet};
}

void engine_finish(struct engine *engine)
{
    if (!engine)
        return;
    engine->is_finishing = true;
    suspects_finish(engine);
    transactions_finish(engine);
    suspects_finish(engine);
    links_finish(engine);
    live_finish(engine);
    sessions_finish(engine);
    table_clear(&engine->traffic);
    peers_finish(engine);
    cover_run(engine);
    findings_finish(engine);
    roamers_finish(engine);
    nodes_finish(engine);
    ims_finish(engine);
    table_clear(&engine->directory.restart_counters);
    table_clear(&engine->directory.sepps);
    table_clear(&engine->directory.n3iwfs);
    networks_free(&engine->networks);
    free(engine);
}
