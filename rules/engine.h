/* Messages and G-PDUs in; findings, sessions and messages in their setting out. */
#pragma once

#include "base/saved_state.h"
#include "dissect/dissector.h"
#include "rules/finding/finding.h"
#include "rules/measure/kpi.h"
#include "rules/track/peers.h"

struct engine_options {
    const struct agreements *agreements; /* outlives the engine */
    LIST(const struct prefix) sepps;     /* named besides those in the agreements; of either side */
    bool assumes_complete;
    bool keeps_packets;   /* the bytes of evidence, not just its place */
    bool is_live;         /* the input does not end, so results are passed on as they change */
    size_t most_sessions; /* 0 for MOST_SESSIONS; the limits on roamers and their URIs follow it */
};

/* Any function may be NULL. What is passed is valid during the call. Findings, sessions and peers are passed
 * when they are done with, and in a live run also whenever they have changed. */
struct engine_sink {
    void *context;
    void (*on_finding)(void *context, const struct finding *finding);
    /* `matters` is false for web traffic. */
    void (*on_message)(void *context, const struct observation *observation, bool matters);
    /* `resume` is for `engine_resume_session` in a later run; empty unless the run is live and the session
     * too. */
    void (*on_session)(void *context, const struct session *session, struct bytes resume);
    /* What was passed under the first session's id belongs to the second. */
    void (*on_join)(void *context, uint64_t absorbed, uint64_t kept);
    void (*on_attempt)(void *context, const struct attempt *attempt);
    void (*on_traffic)(void *context, const struct traffic *traffic);
    void (*on_peer)(void *context, const struct peer *peer);
};

/* NULL without memory. */
struct engine *engine_new(struct engine_options options, struct counters *counters, struct engine_sink sink);
struct dissect_sink engine_as_sink(struct engine *engine);

/* Takes other agreements, after which the old ones may be freed. Sessions keep their partners. */
void engine_set_agreements(struct engine *engine, const struct agreements *agreements);

/* Takes the user's own rules. They must stay until the next call, or until the engine has finished. */
struct local_rules;
void engine_set_rules(struct engine *engine, const struct local_rules *rules);

/* Tracks a session of an earlier run again; give the newest first. False past the limit, or if the bytes are
 * not what this release writes. */
bool engine_resume_session(struct engine *engine, struct bytes resume);

/* Saves what has changed since the last call. */
void engine_save_state(struct engine *engine, struct state_sink sink);

/* Takes an item of an earlier run, before its sessions. Give the oldest first. */
void engine_restore_state(struct engine *engine, const struct saved_state *item);

/* Packets were missed up to that time, so the rules that need all of them hold back. */
void engine_note_loss(struct engine *engine, nanos until, bool only_user_plane);

/* Reports that a part of the traffic, or all, could not be seen from `since` on. */
void engine_report_blindness(struct engine *engine, nanos since, const char *summary);
size_t engine_count_sessions(const struct engine *engine);

/* After the dissector has finished: passes on all that is still open, and frees the engine. */
void engine_finish(struct engine *engine);
