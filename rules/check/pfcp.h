/* PFCP between the SMF and the UPF (the UPF guide). */
#pragma once

#include "rules/finding/reporter.h"

void check_pfcp_border(struct reporter *reporter, const struct observation *observation);
void check_pfcp_response(struct reporter *reporter, const struct observation *observation);
void check_pfcp_silence(struct reporter *reporter, const struct observation *observation, unsigned tries,
                        bool are_renumbered);
void check_pfcp_restart(struct reporter *reporter, const struct observation *observation, size_t lost);

/* Compares the message's usage reports with what was seen. */
void check_usage(struct reporter *reporter, const struct observation *observation);
