/* What every tracker and check may read: the clock, the kind of run, the networks and the ledger of loss. */
#pragma once

#include "base/clock.h"
#include "base/counters.h"

/* Marks a pointer into tracked state. Only track/, resume/ and wiring/ are compiled with ROAMTAP_TRACKING, so
 * for all other code the state is const at every depth. */
#ifdef ROAMTAP_TRACKING
#define TRACKED
#else
#define TRACKED const
#endif

struct run {
    nanos now;
    nanos sent_at;        /* of the message being taken, which may have been held back */
    bool is_live;         /* the input does not end */
    bool is_finishing;    /* the input has ended, so what is still unanswered proves nothing */
    bool keeps_packets;   /* the bytes of evidence, not just its place */
    size_t most_sessions; /* 0 for MOST_SESSIONS */
    struct counters *counters;
    TRACKED struct networks *networks;
    TRACKED struct loss *loss;
};

/* The limits on roamers and their URIs follow the limit on sessions. */
static inline uint64_t run_limit(const struct run *run, enum limit limit)
{
    bool follows = limit == LIMIT_SESSIONS || limit == LIMIT_SUBSCRIBERS || limit == LIMIT_RESOURCES;
    return follows && run->most_sessions ? limit_value(limit) / MOST_SESSIONS * run->most_sessions
                                         : limit_value(limit);
}

/* For a struct table_spec. */
#define BOUNDED_IN(run, id)                                                                                  \
    .limit = run_limit(run, LIMIT_##id), .evictions = &(run)->counters->limit_hits[LIMIT_##id]
