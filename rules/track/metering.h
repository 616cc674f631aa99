/* Counts G-PDUs for their tunnel, flow and session. */
#pragma once

#include "rules/track/nodes.h"
#include "rules/track/tunnels.h"

/* Takes `source` as where its packets come from, and works out from that whether they count for the session
 * and which checks they get. */
void tunnel_settle(struct nodes *nodes, struct tunnel *tunnel, const struct address *source);

/* `flow` may be NULL. */
void tunnel_count(struct sessions *sessions, struct tunnel *tunnel, struct flow *flow, struct volume volume,
                  nanos time);
