/* PFCP associations and sessions. Rules are applied only when the UPF accepts them. */
#pragma once

#include "rules/track/nodes.h"
#include "rules/track/sessions.h"

struct n4_events {
    void *owner;
    /* The message's sender has restarted, which ended that many sessions. */
    void (*on_restart)(void *owner, const struct observation *observation, size_t lost);
    /* A request got no answer in that many tries; `are_renumbered` if each was a heartbeat of its own. */
    void (*on_silence)(void *owner, const struct observation *request, unsigned tries, bool are_renumbered);
};

struct n4 {
    const struct run *run;
    struct sessions *sessions;
    struct nodes *nodes;
    struct n4_events events;
};

void n4_take_request(struct n4 *n4, struct observation *observation);
void n4_take_response(struct n4 *n4, struct observation *observation);

/* After a response has been checked: ends the PFCP session that it deleted or refused. */
void n4_conclude(struct n4 *n4, struct observation *observation);

/* The observation is that of a request which was never answered. */
void n4_take_silence(struct n4 *n4, struct observation *observation);

/* A message between these ends was lost. */
void n4_note_loss(struct n4 *n4, const struct ends *ends);
