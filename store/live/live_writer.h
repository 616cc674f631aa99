/* The thread that writes a live run's store, so that nothing the store does can hold up the capture. */
#pragma once

#include <stdatomic.h>

#include "store/live/retention.h"
#include "store/live/spool.h"

enum { MOST_BOOKMARKS = 4 };

/* A number of another thread's, which is saved under its name every second. */
struct bookmark {
    const char *name;
    _Atomic int64_t value;
};

struct live_writer {
    /* Set these before it is opened; the rest starts as zeros. */
    struct retention retention;
    complainer *complain;
    bool holds_engine_back; /* the input can wait, so no row is lost for the store's being slow */

    struct store store;
    struct spool spool;
    struct bookmark bookmarks[MOST_BOOKMARKS];
    size_t bookmark_count;
    pthread_t thread;
    bool is_started;
    struct error trouble; /* that it last told of */
    uint64_t *limit_hits;

    _Atomic nanos now; /* the engine's */
    _Atomic uint64_t written_rows, removed_rows, early_findings, file_bytes;
    atomic_bool is_failing, must_stop;
};

/* Close it whatever the result; the store has the error. */
bool live_writer_open(struct live_writer *live_writer, const char *path);

/* These are for the time before it starts. The first has the value last saved, else `otherwise`. */
struct bookmark *live_writer_bookmark(struct live_writer *live_writer, const char *name, int64_t otherwise);

/* Gives the engine the sessions that the last run left live, and returns how many it took. */
size_t live_writer_resume_sessions(struct live_writer *live_writer, struct engine *engine);

/* Rows that find no room are counted in `counters`. */
struct recorder live_writer_recorder(struct live_writer *live_writer, struct counters *counters);
bool live_writer_start(struct live_writer *live_writer);

/* Writes what is left. False, having complained, if rows had to be given up. */
bool live_writer_stop(struct live_writer *live_writer);
void live_writer_close(struct live_writer *live_writer);
