/* A partner's SEPP that cannot be reached. */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/peers.h"

struct link_down_checks {
    struct reporter *reporter;
    const struct peers *peers;
    struct table attempts;    /* connections that have yet to show that they work */
    struct table connections; /* those that have, and are open */
    struct table targets;     /* partners, and single addresses */
    size_t failing;           /* targets whose last attempt failed */
};

void link_down_init(struct link_down_checks *checks, struct reporter *reporter, const struct peers *peers);
void link_down_take_notice(struct link_down_checks *checks, const struct notice *notice);
void link_down_take_message(struct link_down_checks *checks, const struct observation *observation);
void link_down_expire(struct link_down_checks *checks);
void link_down_finish(struct link_down_checks *checks);
