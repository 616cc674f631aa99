/* DNS on the backbone between operators (IR.33 3.2; NG.113 4.5.2; TS 23.003). */
#pragma once

#include "rules/finding/reporter.h"

void check_dns_query(struct reporter *reporter, const struct observation *observation);

/* Whether it is a 3GPP or ENUM name. */
bool is_roaming_name(struct bytes name);

/* A connection to a SEPP is attempted, though SRV put `preferred` first. */
void check_sepp_choice(struct reporter *reporter, const struct observation *observation,
                       const struct address *preferred);
