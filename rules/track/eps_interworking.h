/* A session's moves between 5GS and EPS (TS 23.502 4.11). With N26, the S8 side has no Create Session: N16
 * tells the visited network the PGW's tunnels beforehand, and S8 begins with a Modify Bearer Request. */
#pragma once

#include "rules/track/sessions.h"

enum { MOST_EPS_BEARERS = 11 };

/* What N16 has prepared. */
struct eps_plan {
    uint64_t control; /* the handle of the PGW's control tunnel */
    size_t count;
    struct eps_bearer {
        struct qos qos;              /* its `qfi` is the bearer id */
        struct tunnel_key uplink[2]; /* a dual-stack end has two */
    } bearers[];
};

/* For a context that has a plan. NULL past the limit. */
struct eps_bearer *eps_obtain_bearer(struct session_context *n16, uint8_t id);

/* Takes what a message on N16 prepares. */
void eps_learn_plan(struct sessions *sessions, struct session_context *n16, const struct content *content);

/* A GTP-C request has come to the control tunnel of the plan. Returns the S8 context that this begins; NULL
 * without memory. */
struct session_context *eps_begin_fallback(struct sessions *sessions, const struct observation *observation,
                                           struct session_context *n16);

/* That request was refused. Ends the S8 context, and keeps the plan for another attempt. */
void eps_cancel_fallback(struct sessions *sessions, struct session_context *s8);

/* A session that is created in another generation is the same one if it has the same subscriber and UE
 * address. */
void eps_join_generations(struct sessions *sessions, struct session_context *context);

/* The context has been given the downlink, so those of other generations end, which nothing may signal. */
void eps_take_over(struct sessions *sessions, struct session_context *context);
