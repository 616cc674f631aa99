/* Finds the networks and the context that a message on N32 belongs to. */
#pragma once

#include "rules/track/peers.h"

/* Before its parties are found: what a handshake or a context id says of the two networks. */
void n32_message_identify(struct peers *peers, struct observation *observation);

/* Once they are found: sets the observation's `peer` and `prins`. */
void n32_message_attach(struct peers *peers, struct observation *observation);
