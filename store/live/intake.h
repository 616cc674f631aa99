/* The engine's end of the live writer: turns what the engine passes on into rows, and queues them. */
#pragma once

#include "base/saved_state.h"
#include "store/live/live_writer.h"

/* All of it runs on the engine's thread. */
struct intake {
    struct recorder recorder;
    struct engine_sink recording; /* the recorder's own sink */
    struct live_writer *live_writer;
    uint64_t *limit_hits;
    bool is_news; /* the finding that is being recorded */
    struct row state;
    struct finding store_alarm; /* its count is 0 while there is none */
    struct error store_alarm_summary;
};

/* Rows that find no room are counted in `counters`. */
struct engine_sink intake_start(struct intake *intake, struct live_writer *live_writer,
                                struct counters *counters, bool only_findings);
struct state_sink intake_as_state_sink(struct intake *intake);

/* Opens alarm.store when the store is down, and clears it when it is up again. */
void intake_check_store(struct intake *intake, nanos now);
void intake_free(struct intake *intake);
