/* Who may send an operation across the border, and about whom. One check serves SBI, Diameter, MAP and GTP-C
 * (NG.113 7.6.3); its categories are modelled on public descriptions of the GSMA's screening guidelines. */
#pragma once

#include "rules/finding/reporter.h"

/* For any message that crosses the border, after its protocol's own checks. */
void check_screening(struct reporter *reporter, const struct observation *observation);
