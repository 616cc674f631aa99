/* A network that asks about many subscribers that do not exist or never register (NG.113 7.6.3). It is judged
 * by the answers, so an outage, in which nobody registers, raises nothing. */
#pragma once

#include "rules/check/window.h"
#include "rules/track/whereabouts.h"

struct enumeration_checks {
    struct reporter *reporter;
    const struct whereabouts *whereabouts;
    struct window window; /* a group for each pair of networks, and an item for each IMSI in doubt */
    nanos judged_at;
};

void enumeration_init(struct enumeration_checks *checks, struct reporter *reporter,
                      const struct whereabouts *whereabouts);

/* For a response from the subscriber's home, before the whereabouts take it. */
void enumeration_take_answer(struct enumeration_checks *checks, const struct observation *response);
/* For the answer to a request that asks for a subscriber's identity, if the request was seen. */
void enumeration_take_number_lookup(struct enumeration_checks *checks, const struct observation *response);
void enumeration_tick(struct enumeration_checks *checks);
void enumeration_finish(struct enumeration_checks *checks);
