/* All that the engine tracks. Not for other layers. */
#pragma once

#include "rules/engine.h"
#include "rules/ims.h"
#include "rules/kin.h"
#include "rules/links.h"
#include "rules/networks.h"
#include "rules/nodes.h"
#include "rules/roamers.h"
#include "rules/suspects.h"
#include "rules/transactions.h"

struct engine {
    struct engine_options options;
    struct engine_sink sink;
    struct counters *counters;
    const struct network *own; /* the operator; NULL if the agreements name none */
    nanos now;
    const struct frame *frame; /* of the message being taken; else NULL */
    bool is_finishing;         /* the input has ended, so what is still unanswered proves nothing */

    struct networks networks;
    struct findings findings;
    struct links links;
    struct peers peers;
    struct transactions transactions;
    struct roamers roamers;
    struct sessions sessions;
    struct nodes nodes;
    struct suspects suspects;
    struct table traffic;
    struct directory directory;
    struct ims ims;
    struct text remark; /* room for the scene's */
};

/* Checks a message and passes it on. The scene has what its carrier shows. */
void engine_take_message(struct scene *scene, const struct message *message);

/* A scene with nothing but its place. */
static inline struct scene scene_at(struct engine *engine, const struct frame *frame, struct ends ends,
                                    const char *interface)
{
    return (struct scene){.engine = engine, .frame = frame, .ends = ends, .interface = interface};
}

/* For a response that shows a fault of its request: the same frame, but blaming the other side. */
static inline struct scene scene_reversed(const struct scene *scene)
{
    struct scene reversed = *scene;
    reversed.ends = ends_reversed(&scene->ends);
    reversed.sender = scene->receiver;
    reversed.receiver = scene->sender;
    return reversed;
}
