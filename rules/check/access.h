/* What a roamer may use (NG.113 6.1, 7.1, 7.3, 7.4). */
#pragma once

#include "rules/finding/reporter.h"

void check_access(struct reporter *reporter, const struct observation *observation);
