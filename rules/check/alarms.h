/* A partner that is far from its own normal. Each alarm opens once, and clears itself. */
#pragma once

#include "rules/finding/lasting.h"
#include "rules/measure/baselines.h"

struct alarms {
    struct reporter *reporter;
    struct baselines baselines;
    struct lasting open;
    int64_t minute; /* that is being counted, from 1970 */
};

void alarms_init(struct alarms *alarms, struct reporter *reporter);
void alarms_finish(struct alarms *alarms);

void alarms_take_message(struct alarms *alarms, const struct observation *observation);
void alarms_take_attempt(struct alarms *alarms, const struct attempt *attempt);
void alarms_take_time(struct alarms *alarms, nanos now);
