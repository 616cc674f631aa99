/* The life of PFCP associations: sequence numbers, heartbeats and restarts, and the sessions that those end.
 */
#pragma once

#include "rules/track/nodes.h"
#include "rules/track/transactions.h"

struct association_events {
    void *owner;
    /* The observation's sender has restarted, which ended that many sessions. */
    void (*on_restart)(void *owner, const struct observation *observation, size_t lost);
    /* A request got no answer in that many tries; `are_renumbered` if each was a heartbeat of its own. */
    void (*on_silence)(void *owner, const struct observation *request, unsigned tries, bool are_renumbered);
};

struct associations {
    struct sessions *sessions;
    struct nodes *nodes;
    struct association_events events;
};

/* Any message but a repeated response, after its transaction has been found. */
void associations_take_message(struct associations *associations, struct association *association,
                               const struct observation *observation);

/* The observation is that of a request which was never answered. */
void associations_take_silence(struct associations *associations, const struct observation *request);

/* The input has ended, so no later message can speak against a restart. */
void associations_finish(struct associations *associations);
