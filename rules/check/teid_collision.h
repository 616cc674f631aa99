/* One live tunnel that a UPF gives to two sessions. */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/tunnel_packet.h"

struct collision_checks {
    struct reporter *reporter;
    const struct sessions *sessions;
    struct grace_list contested;
};

void collision_checks_init(struct collision_checks *checks, struct reporter *reporter,
                           const struct sessions *sessions);
void check_teid_collision(struct collision_checks *checks, const struct frame *frame,
                          const struct tunnel *tunnel, const struct session_context *claimant);
