/* Access over WLAN and wireline (TS 24.502 4; TS 23.003 28). */
#pragma once

#include "rules/finding/reporter.h"

void check_n3iwf_name(struct reporter *reporter, const struct observation *observation);
void check_n3gpp_identity(struct reporter *reporter, const struct observation *observation);
void check_nwu_qfi(struct reporter *reporter, const struct observation *observation, uint8_t qfi);
void check_n3iwf_ike(struct reporter *reporter, const struct observation *observation);
