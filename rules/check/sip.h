/* A SIP message of a roamer, or between two networks (IR.65). */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/ims.h"

struct sip_checks {
    struct reporter *reporter;
    struct table calls;
};

void sip_checks_init(struct sip_checks *checks, struct reporter *reporter);

/* `call` may be NULL. */
void check_sip(struct sip_checks *checks, const struct observation *observation, const struct call *call);
