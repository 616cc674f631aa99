/* The way of the dissectors' notices to the trackers and to the coverage checks. */
#include "base/memory.h"
#include "rules/wiring/state.h"

void wire_coverage(struct engine *engine)
{
    engine->coverage = (struct coverage){0};
}

void route_notice(struct engine *engine, const struct notice *notice)
{
    if (notice->stream) {
        links_take_notice(&engine->links, notice);
    } else if (notice->kind == NOTICE_OPENED) {
        route_connection_attempt(engine, notice);
    } else {
        const char *interface = notice->kind != NOTICE_LOST         ? NULL
                                : notice->protocol == PROTOCOL_PFCP ? "N4"
                                                                    : "GTP-C";
        struct observation observation = observation_at(&engine->run, notice->frame, notice->ends, interface);
        cover_link(&engine->reporter, &observation, notice->kind, notice->reason);
    }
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
