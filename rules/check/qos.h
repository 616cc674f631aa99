/* What the home network grants, against the agreement (NG.113 8.3). */
#pragma once

#include "rules/finding/reporter.h"

void check_ambr(struct reporter *reporter, const struct observation *observation, struct ambr ambr);
void check_qos(struct reporter *reporter, const struct observation *observation);
