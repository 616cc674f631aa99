/* Wires frames through the probe, the dissectors and the rules. */
#pragma once

#include "dissect/flat/flat_path.h"
#include "probe/capture_set.h"
#include "probe/probe.h"
#include "rules/engine.h"
#include "rules/finding/waivers.h"
#include "rules/local/rules.h"
#include "ui/cli/options.h"
#include "ui/text/progress.h"

struct pipeline {
    const struct options *options;
    struct counters counters;
    char after_counters[CACHE_LINE];
    struct counters engine_counters; /* while the engine has a thread of its own */
    struct agreements agreements;
    struct local_rules rules;
    struct keylog keylog;
    struct capture_set *captures;
    struct probe *probe;
    struct dissector *dissector;
    struct flat_path flat_path;
    struct read_ahead *read_ahead; /* NULL on one thread */
    struct relay *relay;
    struct engine *engine;
    struct audit_writer *audit_writer; /* NULL unless the run writes an audit */
    struct progress progress;
    nanos first_time, last_time;
    bool has_frames;
    bool expects_g_pdu; /* the last frame was a flat one */
    bool has_damage;    /* in a file; it has been complained of */
};

/* Opens every input, so that a bad one is refused before anything is written. It has complained if it is
 * false. Close it whatever the result. */
bool pipeline_open(struct pipeline *pipeline, const struct options *options);

struct run_style {
    bool keeps_packets, shows_progress, is_live;
};

/* For a caller that gives the probe its frames. False, having complained, without memory; finish it all the
 * same. */
bool pipeline_start(struct pipeline *pipeline, struct engine_sink sink, struct run_style style);
void pipeline_finish(struct pipeline *pipeline);

/* Gives the probe about `most` frames of the capture files; false once there are no more. */
bool pipeline_read(struct pipeline *pipeline, size_t most);

/* False, having complained, if a file turned out damaged; all that could be read has been passed on. */
bool pipeline_run(struct pipeline *pipeline, struct engine_sink sink, struct run_style style);
/* The same into a store, which the caller commits. */
bool pipeline_run_into(struct pipeline *pipeline, struct store *store, bool only_findings);
void pipeline_close(struct pipeline *pipeline);
