/* Authentication, location and subscription on S6a, S6d and Gr. */
#pragma once

#include "rules/finding/reporter.h"

/* A request whose direction is not known. */
void check_mobility_place(struct reporter *reporter, const struct observation *observation);
void check_mobility_request(struct reporter *reporter, const struct observation *observation);
