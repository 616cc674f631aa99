/* G-PDUs to a tunnel that no session has. */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/unmatched.h"

void check_unmatched(struct reporter *reporter, const struct unmatched_packets *packets);
