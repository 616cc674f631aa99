/* Requests against where their subscriber is (NG.113 7.6.3). */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/whereabouts.h"

/* For a request to the subscriber's home, before the whereabouts take it. */
void check_whereabouts(struct reporter *reporter, const struct whereabouts *whereabouts,
                       const struct observation *request);
