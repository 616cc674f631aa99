/* Whether a node may have had tunnels that the probe does not know. */
#pragma once

#include "rules/track/nodes.h"
#include "rules/track/transactions.h"

struct unseen_tunnels {
    const struct transactions *transactions;
    struct nodes *nodes;
    struct table partial; /* the live PFCP sessions of which a part was missed */
};

void unseen_tunnels_init(struct unseen_tunnels *unseen, const struct transactions *transactions,
                         struct nodes *nodes);
void unseen_tunnels_note_partial(struct unseen_tunnels *unseen, struct session_context *context);
void unseen_tunnels_note_end(struct unseen_tunnels *unseen, const struct session_context *context);

/* Whether a session that is known in part may have had, at that time, the tunnel that these packets went to.
 */
bool unseen_tunnels_may_explain(const struct unseen_tunnels *unseen, const struct address *src,
                                const struct address *dst, nanos time);

/* Whether the node at `dst` was known in full at that time. If it is doubtful, `reason` says why. */
enum certainty node_certainty(const struct unseen_tunnels *unseen, const struct address *src,
                              const struct address *dst, nanos time, const char **reason);

/* Packets to a tunnel that is not known show that sessions from before the capture are still there. */
void unseen_tunnels_prolong_warm_up(struct unseen_tunnels *unseen, const struct address *dst);
void unseen_tunnels_finish(struct unseen_tunnels *unseen);
