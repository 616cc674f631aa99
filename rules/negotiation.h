/* What the visited network does about the QoS that the home network grants (NG.113 8.3.2). */
#pragma once

#include "rules/sessions.h"

/* A session message between the networks, once it has been checked. */
void negotiation_follow(const struct observation *observation);

/* An accepted PFCP request, whose QERs show what the operator's UPF enforces. */
void negotiation_follow_n4(const struct observation *observation);

/* Uplink from the visited network shows that it took the session. */
void negotiation_take_uplink(const struct observation *observation, struct session *session);
