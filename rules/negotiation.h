/* What the visited network does about QoS that breaks the agreement (NG.113 8.3.2). */
#pragma once

#include "rules/sessions.h"

/* A session message that has just been checked. */
void negotiation_follow(const struct scene *scene);

/* Uplink from the visited network shows that it took the session as it was granted. */
void negotiation_take_uplink(const struct scene *scene, struct session *session);
