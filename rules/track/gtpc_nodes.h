/* GTP-C nodes, and the sessions that end when one restarts. */
#pragma once

#include "rules/track/sessions.h"

struct gtpc_nodes {
    struct sessions *sessions;
    struct table restart_counters;
};

void gtpc_nodes_init(struct gtpc_nodes *nodes, struct sessions *sessions);
void gtpc_nodes_take_message(struct gtpc_nodes *nodes, const struct message *message);

/* Ties the observation's session context to the node that sent the message. */
void gtpc_nodes_note_context(const struct observation *observation);
void gtpc_nodes_finish(struct gtpc_nodes *nodes);
