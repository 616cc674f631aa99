/* Counts G-PDUs for their tunnel, flow and session. */
#pragma once

#include "rules/track/nodes.h"
#include "rules/track/tunnels.h"

/* Takes `source` as where its packets come from, and works out from that whether they count for the session
 * and which checks they get. */
void tunnel_settle(struct sessions *sessions, struct nodes *nodes, struct tunnel *tunnel,
                   const struct address *source);

/* `flow` may be NULL. */
void tunnel_count(struct sessions *sessions, struct tunnel *tunnel, struct flow *flow, struct volume volume,
                  nanos time);

/* `second` is when the second of `time` began. */
static inline void meter_add(struct meter *meter, struct volume volume, nanos time, nanos second)
{
    uint32_t second_bytes = 0;
    if (__builtin_add_overflow(meter->last_time < second ? 0 : meter->second_bytes, volume.bytes,
                               &second_bytes))
        second_bytes = UINT32_MAX;
    meter->second_bytes = second_bytes;
    meter->peak_bytes = second_bytes > meter->peak_bytes ? second_bytes : meter->peak_bytes;
    meter->last_time = time > meter->last_time ? time : meter->last_time;
    meter->total.packets += volume.packets;
    meter->total.bytes += volume.bytes;
}

/* Whether a packet of that flow, which may be NULL, can be counted with the meters as they are. */
static inline bool session_has_meters_for(const struct session *session, const struct flow *flow)
{
    return session->lends_meters ? flow && flow->meters == session->meters : !flow || flow->meters;
}

/* For packets of a metered tunnel, in the session's current minute. */
static inline void session_count(struct session *session, size_t direction, struct flow *flow,
                                 struct volume volume, nanos time, nanos second)
{
    session->last_seen = time > session->last_seen ? time : session->last_seen;
    session->unanswered[direction] += (uint32_t)volume.packets;
    session->unanswered[direction ^ 1] = 0;
    if (flow && flow->meters && flow->meters != session->meters)
        meter_add(&flow->meters[direction], volume, time, second);
    meter_add(&session->meters[direction], volume, time, second);
}

/* The AMBR is for the flows without a guarantee, so the others' rates come on top. `flow` is NULL for the
 * whole session. 0 if there is no limit. */
uint64_t session_rate_limit(const struct session *session, const struct flow *flow, bool is_uplink);
