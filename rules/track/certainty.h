/* How sure the probe can be that it knows a session as its nodes do. */
#pragma once

#include "rules/track/sessions.h"

/* That no tunnel of the session was released or given out in that time, unseen. That takes signalling both on
 * N4 and between the networks, so either one is proof enough. */
enum certainty session_tunnels_certainty(const struct run *run, const struct session *session,
                                         struct loss_span span);

/* That its QoS flows and rates were known at that time. */
enum certainty session_qos_certainty(const struct run *run, const struct session *session, nanos time);

/* That its PFCP rules were. */
enum certainty session_rules_certainty(const struct run *run, const struct session *session, nanos time);
