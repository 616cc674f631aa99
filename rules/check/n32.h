/* N32 connections and contexts (NG.113 4.2 to 4.5). */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/peers.h"

void check_n32_protection(struct reporter *reporter, const struct observation *observation);
void check_n32_context(struct reporter *reporter, const struct peers *peers,
                       const struct observation *observation);
