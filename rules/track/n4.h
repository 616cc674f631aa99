/* PFCP sessions. Rules are applied only when the UPF accepts them. */
#pragma once

#include "rules/track/pfcp_associations.h"
#include "rules/track/unseen_tunnels.h"

struct n4 {
    const struct run *run;
    struct sessions *sessions;
    struct associations *associations;
    struct unseen_tunnels *unseen;
};

void n4_take_request(struct n4 *n4, struct observation *observation);
void n4_take_response(struct n4 *n4, struct observation *observation);

/* After a response has been checked: ends the PFCP session that it deleted or refused. */
void n4_conclude(struct n4 *n4, struct observation *observation);

/* The observation is that of a request which was never answered. */
void n4_take_silence(struct n4 *n4, struct observation *observation);
