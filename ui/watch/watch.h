/* A live run. The main thread takes the taps' frames through the engine; each other job has a thread of its
 * own. */
#pragma once

#include "probe/tap.h"
#include "store/outlet/syslog_outlet.h"
#include "store/outlet/webhook_outlet.h"
#include "ui/input/pipeline.h"
#include "ui/text/output.h"

enum { MOST_TAPS = 32, MOST_OUTLETS = 4 };

/* What the main thread has told the engine of a tap. */
struct tap_account {
    uint64_t dropped, shed;
    nanos down_since; /* 0 while it is up */
};

/* The main thread's figures, as it last copied them for the metrics. */
struct snapshot {
    struct counters counters;
    size_t sessions;
    nanos taken_at; /* by the running clock */
    bool has_failed_reload;
};

struct outlets {
    struct outlet_thread outlet_threads[MOST_OUTLETS];
    size_t count;
    _Atomic int64_t printed;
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
    struct tap_account accounts[MOST_TAPS];
    size_t tap_count;
    struct live_writer live_writer;
    struct recorder recorder;
    struct outlets outlets;
    struct metrics *metrics;
    bool has_failed_reload;

    pthread_mutex_t snapshot_lock;
    struct snapshot snapshot;
    _Atomic uint64_t findings[RULE_COUNT][SEVERITY_COUNT];
};

/* loop.c: until a signal, or the end of a replay. */
void watch_loop(struct watch *watch);

/* outlets.c. They are set up before the live writer starts, and stopped after it. Stop them whatever the
 * result.
 */
bool outlets_prepare(struct watch *watch, struct error *error);
bool outlets_start(struct watch *watch, struct error *error);
void outlets_stop(struct watch *watch);

/* metrics_server.c */
bool metrics_start(struct watch *watch, struct error *error);
void metrics_stop(struct watch *watch);

/* metrics.c. Health is true, or false with the reasons appended. */
void metrics_append(struct buffer *out, struct watch *watch, struct store *store);
bool metrics_check_health(struct buffer *out, struct watch *watch);

/* privileges.c: gives up all capabilities, and root if a user is named or `sudo` was used. Before any thread
 * starts. */
bool privileges_drop(const char *user, struct error *error);
