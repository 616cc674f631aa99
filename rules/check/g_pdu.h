/* The faults that a G-PDU shows by itself, whatever signalling was missed (NG.113 7.6.4). */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/tunnel_packet.h"

void check_g_pdu(struct reporter *reporter, const struct tunnel_packet *packet);
void check_ipsec(struct reporter *reporter, const struct observation *observation);
