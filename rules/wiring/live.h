/* A run that does not end: what has changed is passed on soon, in batches. */
#pragma once

#include "rules/finding/finding.h"
#include "rules/resume/resume.h"

/* The tables hold the keys of what waits to be passed on, and differ in how long it waits. */
struct live {
    struct table new_findings, changed_findings, changed_sessions, busy_sessions;
    nanos covered_at, peers_passed_at, traffic_passed_at;
    struct resume_codec codec;
};

struct engine;

void live_init(struct engine *engine);

/* These do nothing unless the run is live. */
void live_note_finding(struct engine *engine, const struct finding *finding);
void live_note_session(struct engine *engine, const struct session *session);
void live_note_traffic(struct engine *engine, const struct session *session);

void live_pass_on(struct engine *engine);
void live_finish(struct engine *engine);
