/* The way of the dissectors' notices to the trackers and to the coverage checks. */
#include "base/memory.h"
#include "rules/wiring/state.h"

void wire_coverage(struct engine *engine)
{
    engine->coverage = (struct coverage){0};
}

/* TLS between SEPPs has a notice of its own, which names the missing keys. */
static void route_other_traffic(struct engine *engine, const struct notice *notice)
{
    bool is_n32 = links_join_sepps(&engine->links, &notice->ends);
    if (!is_n32 && !coverage_crosses_border(engine->run.networks, &notice->ends))
        return;
    recount_as_unread(engine->run.counters, notice->traffic, notice->count);
    if (!is_n32 || notice->protocol != PROTOCOL_TLS)
        cover_unread(&engine->reporter, notice);
}

static void route_loss(struct engine *engine, const struct notice *notice)
{
    const char *interface = notice->kind != NOTICE_LOST         ? NULL
                            : notice->protocol == PROTOCOL_PFCP ? "N4"
                            : notice->protocol == PROTOCOL_GTPV1 || notice->protocol == PROTOCOL_GTPV2
                                ? "GTP-C"
                                : NULL;
    struct observation observation = observation_at(&engine->run, notice->frame, notice->ends, interface);
    cover_link(&engine->reporter, &observation, notice->kind, notice->reason);
}

void route_notice(struct engine *engine, const struct notice *notice)
{
    if (notice->stream)
        links_take_notice(&engine->links, notice);
    else if (notice->kind == NOTICE_OPENED)
        route_connection_attempt(engine, notice);
    else if (notice->kind == NOTICE_UNREAD || notice->kind == NOTICE_PARTLY_READ)
        cover_unread(&engine->reporter, notice);
    else if (notice->kind == NOTICE_OTHER)
        route_other_traffic(engine, notice);
    else if (notice->kind == NOTICE_LOST || notice->kind == NOTICE_OVERLAP)
        route_loss(engine, notice);
}

void engine_report_blindness(struct engine *engine, nanos since, const char *summary)
{
    cover_blindness(&engine->reporter, since, summary);
}

void engine_cover_run(struct engine *engine)
{
    engine->run.counters->limit_hits[LIMIT_MEMORY] += memory_collect_failures();
    cover_run(&engine->reporter, &engine->coverage.covered);
}

void finish_coverage(struct engine *engine)
{
    engine_cover_run(engine);
}
