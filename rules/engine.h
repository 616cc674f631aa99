/* Messages and G-PDUs in; findings, sessions and messages in their setting out. */
#pragma once

#include "dissect/dissector.h"
#include "rules/findings.h"
#include "rules/kpi.h"
#include "rules/peers.h"
#include "rules/transactions.h"

struct engine_options {
    const struct agreements *agreements; /* outlives the engine */
    LIST(const struct prefix) sepps;     /* named besides those in the agreements; of either side */
    bool assumes_complete;
    bool keeps_packets; /* the bytes of evidence, not just its place */
};

/* Any function may be NULL. What is passed is valid during the call. Findings, sessions and peers are passed
 * once, when they are done with. */
struct engine_sink {
    void *context;
    void (*on_finding)(void *context, const struct finding *finding);
    /* `matters` is false for web traffic. */
    void (*on_message)(void *context, const struct scene *scene, bool matters);
    void (*on_session)(void *context, const struct session *session);
    /* What was passed under the first session's id belongs to the second. */
    void (*on_join)(void *context, uint64_t absorbed, uint64_t kept);
    void (*on_attempt)(void *context, const struct attempt *attempt);
    void (*on_traffic)(void *context, const struct traffic *traffic);
    void (*on_peer)(void *context, const struct peer *peer);
};

/* NULL without memory. */
struct engine *engine_new(struct engine_options options, struct counters *counters, struct engine_sink sink);
struct dissect_sink engine_as_sink(struct engine *engine);

/* After the dissector has finished: passes on all that is still open, and frees the engine. */
void engine_finish(struct engine *engine);
