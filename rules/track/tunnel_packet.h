/* A G-PDU beside what the signalling has said about its tunnel. */
#pragma once

#include "rules/track/grace.h"
#include "rules/track/tunnels.h"

struct tunnel_packet {
    const struct run *run;
    const struct g_pdu *pdu;
    const struct tunnel *tunnel; /* NULL only for a malformed one */
    const struct flow *flow;     /* NULL if it is not known */
    bool is_first;               /* from this source, since the session last changed */
    bool has_other_source;       /* than the signalling leads one to expect; nothing else is then compared */
    bool has_other_user;         /* its UE address is not known to be the session's */
    bool has_other_qfi;
    bool overflows_buffer;
};

enum { SECONDS_OVER = 3 };

/* The rate has been above the signalled limit for SECONDS_OVER or more. */
struct high_rate {
    const struct flow *flow; /* NULL for the session's limit */
    uint64_t rate, limit;
};

/* `tunnel` may be NULL. */
struct observation tunnel_observation(const struct run *run, const struct frame *frame,
                                      const struct address *src, const struct tunnel_key *key,
                                      const struct tunnel *tunnel);
struct observation waiting_observation(const struct run *run, const struct waiting_packets *waiting,
                                       const struct tunnel *tunnel);

static inline struct observation packet_observation(const struct tunnel_packet *packet)
{
    const struct g_pdu *pdu = packet->pdu;
    return tunnel_observation(packet->run, &pdu->frame, &pdu->src, &pdu->tunnel, packet->tunnel);
}

/* On S8 and Gp the tunnel shows the flow; elsewhere the packet's QFI does. NULL if it is not known. */
static inline TRACKED struct flow *tunnel_flow(const struct tunnel *tunnel, uint8_t qfi)
{
    return session_flow(tunnel->session, qfi == NO_QFI && tunnel->bearer ? tunnel->bearer : qfi);
}

/* `flow` may be NULL. */
static inline bool flow_has_other_dscp(const struct flow *flow, uint8_t dscp)
{
    struct dscp_mark mark = qos_dscp_mark(flow ? flow->qos.five_qi : 0);
    return mark.name && mark.value != dscp;
}

bool tunnel_expects_source(const struct networks *networks, const struct tunnel *tunnel,
                           const struct address *source);

/* The QFIs that the tunnel may carry; all of them where that is not known. */
uint64_t tunnel_known_qfis(const struct tunnel *tunnel);
