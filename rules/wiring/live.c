#include "rules/wiring/state.h"

/* Long enough for most answers, so that a finding has its outcome when it is first seen. */
#define NEW_FINDING_WAIT (250 * MILLISECOND)
#define CHANGED_FINDING_WAIT (2 * SECOND)
#define CHANGED_SESSION_WAIT (500 * MILLISECOND)
#define BUSY_SESSION_WAIT (5 * MINUTE)
#define COVERAGE_PERIOD (200 * MILLISECOND)
#define PEERS_PERIOD (2 * SECOND)
#define TRAFFIC_PERIOD (30 * SECOND)

struct waiting {
    uint64_t key;
};

static void pass_finding_on(void *context, void *entry)
{
    struct engine *engine = context;
    struct finding *finding = table_find(&engine->reporter.open, entry);
    if (finding && !engine->run.is_finishing)
        finding_pass_on(&engine->reporter, finding);
}

static void pass_session_on(void *context, void *entry)
{
    struct engine *engine = context;
    struct session *session = table_find(&engine->sessions.all, entry);
    if (!session)
        return;
    session_bring_up_to_date(&engine->sessions, session);
    if (engine->sink.on_session)
        engine->sink.on_session(engine->sink.context, session, resume_pack(&engine->live.codec, session));
}

static void init_waiting(struct engine *engine, struct table *table, nanos wait,
                         void (*pass_on)(void *, void *))
{
    table_init(table,
               (struct table_spec){TABLE_OF(struct waiting), .limit = run_limit(&engine->run, LIMIT_SESSIONS),
                                   .lifetime = wait, .on_drop = pass_on, .context = engine});
}

void live_init(struct engine *engine)
{
    struct live *live = &engine->live;
    init_waiting(engine, &live->new_findings, NEW_FINDING_WAIT, pass_finding_on);
    init_waiting(engine, &live->changed_findings, CHANGED_FINDING_WAIT, pass_finding_on);
    init_waiting(engine, &live->changed_sessions, CHANGED_SESSION_WAIT, pass_session_on);
    init_waiting(engine, &live->busy_sessions, BUSY_SESSION_WAIT, pass_session_on);
}

static void enqueue(struct engine *engine, struct table *table, uint64_t key)
{
    /* When the run finishes, everything is about to be passed on. */
    if (engine->run.is_live && !engine->run.is_finishing && !table_find(table, &key))
        table_add(table, &key, engine->run.now);
}

void live_note_finding(struct engine *engine, const struct finding *finding)
{
    enqueue(engine, finding->was_passed_on ? &engine->live.changed_findings : &engine->live.new_findings,
            finding->key);
}

void live_note_session(struct engine *engine, const struct session *session)
{
    enqueue(engine, &engine->live.changed_sessions, session->key);
}

void live_note_traffic(struct engine *engine, const struct session *session)
{
    enqueue(engine, &engine->live.busy_sessions, session->key);
}

/* Also when the clock has been set back. */
static bool is_due(nanos *last, nanos now, nanos period)
{
    if (now >= *last && now - *last < period)
        return false;
    *last = now;
    return true;
}

static void pass_due_on(struct table *table, nanos now)
{
    table_expire(table, now);
    for (void *oldest; (oldest = table_oldest(table)) && table_touched(oldest) - now > MINUTE;)
        table_remove(table, oldest); /* the clock has been set back */
}

void live_pass_on(struct engine *engine)
{
    struct live *live = &engine->live;
    nanos now = engine->run.now, peers_passed_at = live->peers_passed_at;
    if (is_due(&live->covered_at, now, COVERAGE_PERIOD)) {
        if (sessions_forgotten(engine->run.counters) != sessions_forgotten(&engine->coverage.covered))
            loss_note(&engine->loss, LOSS_PFCP, now);
        engine_cover_run(engine);
    }
    pass_due_on(&live->new_findings, now);
    pass_due_on(&live->changed_findings, now);
    pass_due_on(&live->changed_sessions, now);
    pass_due_on(&live->busy_sessions, now);

    if (is_due(&live->traffic_passed_at, now, TRAFFIC_PERIOD))
        kpi_pass_traffic_on(&engine->kpi);
    struct peer *peer;
    if (is_due(&live->peers_passed_at, now, PEERS_PERIOD) && engine->sink.on_peer)
        TABLE_EACH(peer, &engine->peers.by_addresses)
            if (peer->last_seen >= peers_passed_at)
                engine->sink.on_peer(engine->sink.context, peer);
}

void live_finish(struct engine *engine)
{
    struct live *live = &engine->live;
    table_clear(&live->changed_sessions);
    table_clear(&live->busy_sessions);
    table_clear(&live->new_findings);
    table_clear(&live->changed_findings);
    resume_codec_free(&live->codec);
}

bool engine_resume_session(struct engine *engine, struct bytes resume)
{
    return resume_unpack(&engine->live.codec,
                         &(struct resume_trackers){&engine->sessions, &engine->subscribers, &engine->nodes,
                                                   &engine->gtpc_nodes},
                         resume);
}
