/* Pairs of GTP-C nodes: their sequence numbers, their restarts, and the sessions between them. */
#pragma once

#include "rules/track/sessions.h"

struct gtpc_nodes {
    struct sessions *sessions;
    struct table pairs, senders;
};

void gtpc_nodes_init(struct gtpc_nodes *nodes, struct sessions *sessions);

/* A request, or a response whose request was not seen. */
void gtpc_nodes_take_number(struct gtpc_nodes *nodes, const struct observation *observation);

/* Ends the sessions between the two nodes if the message shows that its sender has restarted. */
void gtpc_nodes_take_restart_counter(struct gtpc_nodes *nodes, const struct message *message);

/* Ends the sessions of the sets that a Delete PDN Connection Set Request names. Its sender has lost them
 * already. */
void gtpc_nodes_delete_sets(struct gtpc_nodes *nodes, const struct message *request);

/* Ties the observation's session context to the node that sent the message, and to its peer. */
void gtpc_nodes_note_context(struct gtpc_nodes *nodes, const struct observation *observation);

/* Lists a context under the two nodes that it has. */
void gtpc_nodes_enlist(struct gtpc_nodes *nodes, struct session_context *context);
void gtpc_nodes_finish(struct gtpc_nodes *nodes);
