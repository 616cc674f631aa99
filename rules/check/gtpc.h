/* Sessions on S8 and Gp (NG.113 5; IR.33). The rules on QoS, access and tunnels are those of N16. */
#pragma once

#include "rules/finding/reporter.h"

void check_gtpc(struct reporter *reporter, const struct observation *observation);
void check_gtpc_version(struct reporter *reporter, const struct observation *observation);
