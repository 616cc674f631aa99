/* A live run. The main thread takes the taps' frames through the engine; each other job has a thread of its
 * own. */
#pragma once

#include "probe/tap_merge.h"
#include "store/live/intake.h"
#include "store/outlet/syslog_outlet.h"
#include "store/outlet/webhook_outlet.h"
#include "ui/input/pipeline.h"
#include "ui/text/output.h"
#include "ui/watch/stream_tap.h"

/* What the main thread has told the engine of a tap. */
struct tap_account {
    uint64_t dropped, shed;
    nanos down_since; /* 0 while it is up */
};

/* The main thread's figures, as it last copied them for the metrics. */
struct snapshot {
    struct counters counters;
    size_t sessions, unreadable_connections;
    nanos taken_at; /* by the running clock */
    bool has_failed_reload;
};

struct outlets {
    struct outlet_thread outlet_threads[MOST_SUBSCRIPTIONS];
    size_t count;
    struct output standard;
    const char *file;
    struct syslog_outlet syslog;
    struct webhook_outlet webhook;
};

struct watch {
    const struct options *options;
    struct text probe_name;
    struct pipeline pipeline;
    struct tap taps[MOST_TAPS];
    struct stream_tap streams[MOST_TAPS]; /* of the taps that are no interfaces */
    struct tap_account accounts[MOST_TAPS];
    size_t tap_count;
    struct tap_merge merge;
    struct sound_flows *sound_flows; /* NULL without an interface */
    struct live_writer live_writer;
    struct intake intake;
    struct outlets outlets;
    struct metrics *metrics;
    bool has_failed_reload;

    pthread_mutex_t snapshot_lock;
    struct snapshot snapshot;
    _Atomic uint64_t findings[RULE_COUNT][SEVERITY_COUNT];
};

/* loop.c: until a signal, or the end of a replay. */
void watch_loop(struct watch *watch);
struct snapshot watch_snapshot(struct watch *watch);

/* reload.c: reads the agreements and the user's rules again. False if one is wrong, and stays as it was. */
bool reload_files(struct pipeline *pipeline);

/* continuity.c: takes up what the last run left in the store, and leaves the same for the next. */
void continuity_restore(struct watch *watch);
void continuity_save(struct watch *watch);

/* standard_error.c: from then on, a message that nobody reads is dropped, so that no thread hangs on it. */
void standard_error_never_block(void);

/* outlets.c. They are set up before the store is opened, and stopped after the live writer. Stop them
 * whatever the result.
 */
bool outlets_prepare(struct watch *watch, struct error *error);
bool outlets_start(struct watch *watch);
void outlets_stop(struct watch *watch);

/* metrics_server.c */
bool metrics_start(struct watch *watch, struct error *error);
void metrics_stop(struct watch *watch);

/* metrics.c */
void metrics_append(struct buffer *out, struct watch *watch);

/* health.c: true, or false with the reasons appended. */
bool health_check(struct buffer *out, struct watch *watch);

/* privileges.c: gives up all capabilities, and root if a user is named or `sudo` was used. Before any thread
 * starts. */
bool privileges_drop(const char *user, struct error *error);
