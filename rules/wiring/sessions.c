/* Where the events of sessions go. */
#include "rules/wiring/state.h"

static void on_changed(void *owner, const struct session *session)
{
    struct engine *engine = owner;
    live_note_session(engine, session);
}

static void on_dropped(void *owner, const struct session *session)
{
    struct engine *engine = owner;
    qos_negotiation_forget(&engine->qos_negotiation, session, NULL);
    if (engine->sink.on_session)
        engine->sink.on_session(engine->sink.context, session, (struct bytes){0});
}

static void on_joined(void *owner, const struct session *absorbed, const struct session *kept)
{
    struct engine *engine = owner;
    qos_negotiation_forget(&engine->qos_negotiation, absorbed, kept);
    if (engine->sink.on_join)
        engine->sink.on_join(engine->sink.context, absorbed->key, kept->key);
}

static void on_traffic(void *owner, const struct session *session, int64_t minute, const uint64_t bytes[2])
{
    struct engine *engine = owner;
    kpi_count_traffic(&engine->kpi, session, minute, bytes);
}

static void on_busy(void *owner, const struct session *session)
{
    live_note_traffic(owner, session);
}

static void on_context_ended(void *owner, const struct session_context *context)
{
    struct engine *engine = owner;
    unseen_tunnels_note_end(&engine->unseen_tunnels, context);
    check_release_reaches_upf(&engine->n4_state_checks, engine->frame, context);
}

static void on_tunnel_claimed(void *owner, struct tunnel *tunnel)
{
    struct engine *engine = owner;
    unmatched_take_claim(&engine->unmatched, tunnel);
}

static void on_tunnel_reused(void *owner, const struct tunnel *tunnel, const struct session_context *receiver)
{
    struct engine *engine = owner;
    teid_owners_note_reuse(&engine->unmatched.owners, tunnel);
    if (engine->frame && receiver)
        check_teid_collision(&engine->n4_state_checks, engine->frame, tunnel, receiver);
}

void wire_sessions(struct engine *engine)
{
    sessions_init(&engine->sessions, &engine->run, &engine->subscribers,
                  (struct session_events){.owner = engine,
                                          .on_changed = on_changed,
                                          .on_dropped = on_dropped,
                                          .on_joined = on_joined,
                                          .on_traffic = on_traffic,
                                          .on_busy = on_busy,
                                          .on_context_ended = on_context_ended,
                                          .on_tunnel_claimed = on_tunnel_claimed,
                                          .on_tunnel_reused = on_tunnel_reused});
    gtpc_nodes_init(&engine->gtpc_nodes, &engine->sessions);
    qos_negotiation_init(&engine->qos_negotiation, &engine->reporter);
}

size_t engine_count_sessions(const struct engine *engine)
{
    return engine->sessions.all.count;
}
