/* What the visited network does about the QoS that the home network grants (NG.113 8.3.2). */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/tunnel_packet.h"

struct qos_negotiation {
    struct reporter *reporter;
    struct refs_table faults; /* by session: in what the home network granted */
    struct table
        awaiting_uplink; /* sessions with a fault in a response, whose outcome only traffic can show */
};

void qos_negotiation_init(struct qos_negotiation *checks, struct reporter *reporter);
void qos_negotiation_finish(struct qos_negotiation *checks);

/* A session message between the networks, after its other checks. */
void check_qos_negotiation(struct qos_negotiation *checks, const struct observation *observation);

/* Uplink from the visited network shows that it took the session. */
void qos_negotiation_take_uplink(struct qos_negotiation *checks, const struct tunnel_packet *packet);

/* `heir` is the session that it was joined with, or NULL. */
void qos_negotiation_forget(struct qos_negotiation *checks, const struct session *session,
                            const struct session *heir);

/* An accepted PFCP request, whose QERs show what the operator's UPF enforces. */
void check_enforced_qos(struct qos_negotiation *checks, const struct observation *observation);
