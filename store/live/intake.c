#include "store/live/intake.h"

#include "base/hash.h"
#include "store/live/restart.h"

static void put_row(void *context, enum row_kind kind, const struct row *row)
{
    struct intake *intake = context;
    bool is_of_finding = kind == ROW_FINDING || kind == ROW_EVIDENCE;
    *intake->limit_hits +=
        !live_writer_put(intake->live_writer, is_of_finding ? QUEUE_FINDINGS : QUEUE_BULK, kind, row);
    if (is_of_finding && intake->is_news)
        live_writer_put(intake->live_writer, QUEUE_NEWS, kind, row);
}

static void put_finding(void *context, const struct finding *finding)
{
    struct recorder *recorder = context;
    struct intake *intake = recorder->context;
    intake->is_news = !finding->was_passed_on || finding->cleared;
    intake->recording.on_finding(recorder, finding);
    spool_end_group(&intake->live_writer->spool);
}

struct engine_sink intake_start(struct intake *intake, struct live_writer *live_writer,
                                struct counters *counters, bool only_findings)
{
    *intake = (struct intake){.recorder = {.put = put_row, .context = intake},
                              .live_writer = live_writer,
                              .limit_hits = &counters->limit_hits[LIMIT_SPOOL]};
    struct engine_sink sink = intake->recording = recorder_as_sink(&intake->recorder, only_findings);
    sink.on_finding = put_finding;
    return sink;
}

static void put_state(void *context, const struct saved_state *item)
{
    struct intake *intake = context;
    restart_record_state(&intake->state, item);
    *intake->limit_hits += !live_writer_put(intake->live_writer, QUEUE_STATE, ROW_KINDS, &intake->state);
}

struct state_sink intake_as_state_sink(struct intake *intake)
{
    return (struct state_sink){intake, put_state};
}

void intake_check_store(struct intake *intake, nanos now)
{
    struct finding *alarm = &intake->store_alarm;
    bool is_down = intake->live_writer->is_down;
    if (is_down == (alarm->count > 0))
        return;
    if (is_down) {
        error_set(&intake->store_alarm_summary,
                  "The store cannot be written (%s). Alerts still go out, but without an id",
                  live_writer_trouble(intake->live_writer).message);
        *alarm = (struct finding){.key = hash_text(0, catalogue[RULE_ALARM_STORE].id),
                                  .rule = RULE_ALARM_STORE,
                                  .time = now,
                                  .count = 1,
                                  .summary = intake->store_alarm_summary.message};
    }
    alarm->last_time = now;
    alarm->cleared = is_down ? 0 : now;
    put_finding(&intake->recorder, alarm);
    alarm->was_passed_on = true;
    alarm->count = is_down;
}

void intake_free(struct intake *intake)
{
    recorder_free(&intake->recorder);
    row_free(&intake->state);
}
