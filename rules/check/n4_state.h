/* What a UPF holds, against its other sessions and against the signalling between the networks (the UPF
 * guide). */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/tunnel_packet.h"

struct n4_state_checks {
    struct reporter *reporter;
    const struct sessions *sessions;
    struct grace_list waiting; /* by rule */
    struct table released;     /* PFCP sessions whose session was released between the networks */
};

void n4_state_checks_init(struct n4_state_checks *checks, struct reporter *reporter,
                          const struct sessions *sessions);

/* `claimant` is being given a tunnel that another session may still receive on. */
void check_teid_collision(struct n4_state_checks *checks, const struct frame *frame,
                          const struct tunnel *tunnel, const struct session_context *claimant);

/* An accepted answer about a session, on any interface. */
void check_tunnels_agree(struct n4_state_checks *checks, const struct observation *observation);

/* The message being taken ends this context. */
void check_release_reaches_upf(struct n4_state_checks *checks, const struct frame *frame,
                               const struct session_context *context);
void n4_state_checks_expire(struct n4_state_checks *checks);
void n4_state_checks_finish(struct n4_state_checks *checks);
