#include "rules/track/gtpc_nodes.h"

#include "base/hash.h"
#include "dissect/gtp/gtpc.h"

struct restart_counter {
    struct address key;
    uint8_t value;
    bool is_known;
};

void gtpc_nodes_init(struct gtpc_nodes *nodes, struct sessions *sessions)
{
    nodes->sessions = sessions;
    table_init(&nodes->restart_counters,
               (struct table_spec){TABLE_OF(struct restart_counter),
                                   BOUNDED_BY(nodes->sessions->run->counters, NODES)});
}

void gtpc_nodes_take_message(struct gtpc_nodes *nodes, const struct message *message)
{
    const struct gtpc_message *gtpc = message->gtpc;
    struct restart_counter *known =
        gtpc->has_restart_counter
            ? table_obtain(&nodes->restart_counters, &message->ends.src, nodes->sessions->run->now)
            : NULL;
    /* A lower value is of a message from before the restart (TS 23.007 18). */
    if (!known || (known->is_known && (uint8_t)(gtpc->restart_counter - known->value - 1) >= INT8_MAX))
        return;
    uint64_t node = HASH_OBJECT(0, known->key);
    for (struct session_context *context = known->is_known ? table_oldest(&nodes->sessions->contexts) : NULL,
                                *next;
         context; context = next) {
        next = table_newer(context);
        if ((context->gtp_nodes[0] == node || context->gtp_nodes[1] == node) &&
            context->session->was_established)
            context_end(nodes->sessions, context, text_printf("%s restarted", address_text(&known->key).s).s);
    }
    known->value = gtpc->restart_counter;
    known->is_known = true;
}

void gtpc_nodes_note_context(const struct observation *observation)
{
    const struct message *message = observation->message;
    if (observation->context && message->gtpc->own.teid)
        observation->context->gtp_nodes[message->role == ROLE_REQUEST] =
            HASH_OBJECT(0, observation->ends.src);
}

void gtpc_nodes_finish(struct gtpc_nodes *nodes)
{
    table_clear(&nodes->restart_counters);
}
