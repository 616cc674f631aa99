/* Services between networks (NG.113 3.2, 6.3, 7.2.3.1, 7.6.3.4). */
#pragma once

#include "rules/finding/reporter.h"

void check_sbi(struct reporter *reporter, const struct observation *observation, bool on_n32);
