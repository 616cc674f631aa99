/* A G-PDU against its session (NG.113 7.6.4, 8.3.5, 8.3.6). */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/tunnel_packet.h"

struct g_pdu_checks {
    struct reporter *reporter;
    const struct sessions *sessions;
    struct grace_list doubtful; /* by rule */
};

void check_ipsec(struct reporter *reporter, const struct observation *observation);
void check_high_rate(struct reporter *reporter, const struct tunnel_packet *packet,
                     const struct high_rate *high);
void g_pdu_checks_init(struct g_pdu_checks *checks, struct reporter *reporter,
                       const struct sessions *sessions);
void check_g_pdu(struct g_pdu_checks *checks, const struct tunnel_packet *packet);
