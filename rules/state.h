/* All that the engine tracks. Not for other layers. */
#pragma once

#include "rules/engine.h"
#include "rules/ims.h"
#include "rules/kin.h"
#include "rules/links.h"
#include "rules/live.h"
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

    nanos lost_at;            /* when a live run last missed packets of any kind; 0 for never */
    bool has_lost_signalling; /* or may have, in a live run */
    struct counters covered;  /* as far as the coverage notices have told of them */

    struct live live;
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
    struct text remark; /* room for the observation's */
};

static inline bool engine_assumes_complete(const struct engine *engine)
{
    return engine->options.assumes_complete && !engine->has_lost_signalling;
}

/* A capture file tells how many packets were dropped, but not when. */
static inline bool engine_has_undated_loss(const struct engine *engine)
{
    return !engine->options.is_live && engine->counters->dropped;
}

/* Checks a message and passes it on. The observation has what its carrier shows. */
void engine_take_message(struct observation *observation, const struct message *message);

/* An observation with nothing but its place. */
static inline struct observation observation_at(struct engine *engine, const struct frame *frame,
                                                struct ends ends, const char *interface)
{
    return (struct observation){.engine = engine, .frame = frame, .ends = ends, .interface = interface};
}

/* For a response that shows a fault of its request: the same frame, but blaming the other side. */
static inline struct observation observation_reversed(const struct observation *observation)
{
    struct observation reversed = *observation;
    reversed.ends = ends_reversed(&observation->ends);
    reversed.sender = observation->receiver;
    reversed.receiver = observation->sender;
    return reversed;
}
