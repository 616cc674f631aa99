/* The network where each subscriber last registered, in any generation. Only an accepted registration moves a
 * subscriber. A border tap misses registrations at home, so many subscribers have no known place. */
#pragma once

#include "base/saved_state.h"
#include "base/table.h"
#include "rules/track/observation.h"

struct place {
    uint64_t key; /* of the subscriber */
    struct plmn plmn;
    struct plmn previous;                /* the network before it */
    struct plmn arriving;                /* another one that has begun to register the subscriber */
    uint8_t previous_protocol, protocol; /* of the two registrations */
    bool is_registered;                  /* it has not been purged or cancelled since */
    bool is_on_wifi;                     /* which works from any country */
    nanos left, moved;           /* when it was last seen in the previous network, and first in this one */
    nanos registered, confirmed; /* when it last registered here, and was last seen here */
    nanos arriving_since;
};

struct whereabouts {
    const struct run *run;
    struct table places;
    struct table requests; /* what open registrations claim, where the answer does not show it */
    struct table unsaved;
    nanos blind_until; /* the end of the last loss that an earlier run knew of, or of a long restart */
    nanos saved_at;    /* by this run or, until it resumes, by the one before */
    nanos resumed_at;  /* 0 if no earlier run was taken up */
    bool awaits_resumption;
};

void whereabouts_init(struct whereabouts *whereabouts, const struct run *run);

/* For a message with an IMSI, between the subscriber's home and another network. */
void whereabouts_take_message(struct whereabouts *whereabouts, const struct observation *observation);
void whereabouts_expire(struct whereabouts *whereabouts);
void whereabouts_save(struct whereabouts *whereabouts, struct state_sink sink);
void whereabouts_restore(struct whereabouts *whereabouts, const struct saved_state *item);
void whereabouts_finish(struct whereabouts *whereabouts);

/* NULL if it is not known. */
const struct place *whereabouts_find(const struct whereabouts *whereabouts,
                                     const struct subscriber *subscriber);

/* Whether a later registration in `elsewhere` could have passed unseen. */
bool whereabouts_may_be_stale(const struct whereabouts *whereabouts, const struct place *place,
                              struct plmn elsewhere);

/* The PLMN in which a request's sender says that it serves the subscriber; else the sender's first. */
struct plmn request_serving_plmn(const struct observation *request);
