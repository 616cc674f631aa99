/* The engine's beginning, clock and end, and the dissector's way into it. */
#include "base/memory.h"

#include "rules/wiring/state.h"

static void on_finding_changed(void *owner, const struct finding *finding)
{
    live_note_finding(owner, finding);
}

static void on_finding(void *owner, const struct finding *finding)
{
    const struct engine *engine = owner;
    if (engine->sink.on_finding)
        engine->sink.on_finding(engine->sink.context, finding);
}

static void on_attempt(void *owner, const struct attempt *attempt)
{
    struct engine *engine = owner;
    if (attempt->succeeded != TRI_UNKNOWN)
        TELL_LISTENERS(engine, on_attempt, attempt);
    if (engine->sink.on_attempt)
        engine->sink.on_attempt(engine->sink.context, attempt);
}

static void on_traffic(void *owner, const struct traffic *traffic)
{
    const struct engine *engine = owner;
    if (engine->sink.on_traffic)
        engine->sink.on_traffic(engine->sink.context, traffic);
}

static void wire(struct engine *engine)
{
    subscribers_init(&engine->subscribers, &engine->run);
    reporter_init(&engine->reporter, &engine->subscribers,
                  (struct reporter_events){engine, on_finding_changed, on_finding});
    kpi_init(&engine->kpi, &engine->run, (struct kpi_events){engine, on_attempt, on_traffic});
    wire_n32(engine);
    wire_sessions(engine);
    wire_transactions(engine);
    wire_pfcp(engine);
    wire_user_plane(engine);
    dns_answers_init(&engine->dns_answers, &engine->run);
    ims_init(&engine->ims, &engine->run);
    sip_checks_init(&engine->sip_checks, &engine->reporter);
    wire_coverage(engine);
    live_init(engine);
    TELL_LISTENERS(engine, start, engine);
}

static bool make_listeners(struct engine *engine)
{
    static const struct listener *const all[LISTENER_COUNT] = {
        &n32_listener, &screening_listener, &plausibility_listener, &own_rules_listener, &alarms_listener};
    for (size_t i = 0; i < LISTENER_COUNT; i++) {
        engine->listeners[i] = (struct started_listener){all[i], memory_zeroed(all[i]->size)};
        if (!engine->listeners[i].self)
            return false;
    }
    return true;
}

static void free_engine(struct engine *engine)
{
    for (size_t i = 0; i < LISTENER_COUNT; i++)
        free(engine->listeners[i].self);
    networks_free(&engine->networks);
    free(engine);
}

struct engine *engine_new(struct engine_options options, struct counters *counters, struct engine_sink sink)
{
    struct engine *engine = memory_zeroed(sizeof *engine);
    if (!engine)
        return NULL;
    engine->sink = sink;
    engine->run = (struct run){.is_live = options.is_live,
                               .keeps_packets = options.keeps_packets,
                               .most_sessions = options.most_sessions,
                               .counters = counters,
                               .networks = &engine->networks,
                               .loss = &engine->loss};
    loss_init(&engine->loss, options.assumes_complete);
    networks_init(&engine->networks, counters);
    engine->networks.sepps.items = options.sepps.items;
    engine->networks.sepps.count = options.sepps.count;
    if (!networks_load(&engine->networks, options.agreements) || !make_listeners(engine)) {
        free_engine(engine);
        return NULL;
    }
    wire(engine);
    return engine;
}

void engine_set_agreements(struct engine *engine, const struct agreements *agreements)
{
    networks_load(&engine->networks, agreements);
    loss_forget_addresses(&engine->loss);
    sessions_unsettle(&engine->sessions);
}

void engine_save_state(struct engine *engine, struct state_sink sink)
{
    TELL_LISTENERS(engine, save, sink);
}

void engine_restore_state(struct engine *engine, const struct saved_state *item)
{
    TELL_LISTENERS(engine, restore, item);
}

/* A message or notice that was held back is older than the clock. */
static void advance_clock(struct engine *engine, const struct frame *frame)
{
    if (frame && frame->time > engine->run.now)
        engine->run.now = frame->time;
}

static void on_message(void *context, const struct message *message)
{
    struct engine *engine = context;
    advance_clock(engine, message->frame);
    struct observation observation = observation_at(&engine->run, message->frame, message->ends, NULL);
    observation.subscriber = message->subscriber;
    engine_take_message(engine, &observation, message);
}

static void on_nwu_packet(void *context, const struct nwu_packet *packet)
{
    route_nwu_packet(context, packet);
}

static void on_g_pdus(void *context, const struct g_pdu *batch, size_t count)
{
    route_g_pdus(context, batch, count);
}

static uint64_t on_flat_run(void *context, const struct flat_run *run)
{
    return route_flat_run(context, run);
}

static void on_notice(void *context, const struct notice *notice)
{
    struct engine *engine = context;
    advance_clock(engine, notice->frame);
    note_noticed_loss(engine, notice);
    TELL_LISTENERS(engine, on_notice, notice);
    route_notice(engine, notice);
}

static void on_time(void *context, nanos now)
{
    struct engine *engine = context;
    if (!engine->run.now)
        loss_begin(&engine->loss, now);
    engine->run.now = engine->run.sent_at = now;
    ims_tunnel_tick(&engine->ims_tunnel, now);
    expire_user_plane(engine);
    transactions_expire(&engine->transactions);
    sessions_expire(&engine->sessions);
    subscribers_expire(&engine->subscribers);
    links_expire(&engine->links);
    ims_expire(&engine->ims);
    TELL_LISTENERS(engine, on_time, engine->run.now);
    if (engine->run.is_live)
        live_pass_on(engine);
    reporter_expire(&engine->reporter);
}

struct dissect_sink engine_as_sink(struct engine *engine)
{
    return (struct dissect_sink){.context = engine,
                                 .on_message = on_message,
                                 .on_g_pdus = on_g_pdus,
                                 .on_flat_run = on_flat_run,
                                 .on_notice = on_notice,
                                 .on_time = on_time,
                                 .on_nwu_packet = on_nwu_packet};
}

void engine_finish(struct engine *engine)
{
    if (!engine)
        return;
    engine->run.is_finishing = true;
    ims_tunnel_finish(engine);
    associations_finish(&engine->associations);
    judge_waiting_packets(engine);
    transactions_finish(&engine->transactions);
    judge_waiting_packets(engine);
    TELL_LISTENERS(engine, finish, engine->run.now);
    finish_n32(engine);
    live_finish(engine);
    sessions_finish(&engine->sessions);
    kpi_pass_traffic_on(&engine->kpi);
    finish_coverage(engine);
    reporter_finish(&engine->reporter);
    qos_negotiation_finish(&engine->qos_negotiation);
    table_clear(&engine->sip_checks.calls);
    subscribers_finish(&engine->subscribers);
    unseen_tunnels_finish(&engine->unseen_tunnels);
    nodes_finish(&engine->nodes);
    gtpc_nodes_finish(&engine->gtpc_nodes);
    ims_finish(&engine->ims);
    dns_answers_finish(&engine->dns_answers);
    loss_finish(&engine->loss);
    free_engine(engine);
}
