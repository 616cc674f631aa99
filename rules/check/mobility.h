/* What only Diameter and MAP requests can get wrong. */
#pragma once

#include "rules/finding/reporter.h"

void check_mobility_request(struct reporter *reporter, const struct observation *observation);
