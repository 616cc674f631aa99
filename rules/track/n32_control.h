/* How N32-c changes a context: handshakes, parameter exchanges, terminations and error reports. */
#pragma once

#include "rules/track/peers.h"

/* Takes a message on N32, after it has been checked. */
void n32_control_apply(struct peers *peers, const struct observation *observation);
