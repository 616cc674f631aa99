#include "rules/track/gtpc_nodes.h"

#include "base/memory.h"
#include "dissect/gtp/gtpc.h"
#include "rules/track/sequence.h"

/* A node may keep a restart counter for each peer (TS 23.007 18). */
struct node_pair {
    struct address key[2];           /* the lower first */
    struct sequence sequences[2][2]; /* by sender, then by version */
    uint8_t restart_counters[2];
    bool knows_counter[2];
    struct session_context *contexts;
};

struct sender {
    struct address key;
    struct sequence sequences[2];
};

static void drop_pair(void *owner, void *entry)
{
    (void)owner;
    for (const struct node_pair *pair = entry; pair->contexts;)
        context_enlist(pair->contexts, NULL);
}

void gtpc_nodes_init(struct gtpc_nodes *nodes, struct sessions *sessions)
{
    nodes->sessions = sessions;
    table_init(&nodes->pairs, (struct table_spec){TABLE_OF(struct node_pair),
                                                  BOUNDED_IN(sessions->run, NODES), .on_drop = drop_pair});
    table_init(&nodes->senders, (struct table_spec){TABLE_OF(struct sender), .limit = MOST_NODES});
}

/* `place` is that of `node` in the pair. */
static struct node_pair *pair_of(struct gtpc_nodes *nodes, const struct address *node,
                                 const struct address *peer, size_t *place)
{
    struct address key[2];
    *place = memcmp(node, peer, sizeof *node) > 0;
    key[*place] = *node;
    key[!*place] = *peer;
    return table_obtain(&nodes->pairs, key, nodes->sessions->run->now);
}

void gtpc_nodes_take_number(struct gtpc_nodes *nodes, const struct observation *observation)
{
    enum { COMMAND_BIT = 1 << 23 }; /* a triggered request repeats its command's number (TS 29.274 7.6) */
    const struct message *message = observation->message;
    const struct gtpc_message *gtpc = message->gtpc;
    struct ends asking = message->role == ROLE_RESPONSE ? ends_reversed(&message->ends) : message->ends;
    size_t place = 0, version = gtpc->version == 2;
    struct node_pair *pair =
        gtpc->sequence & COMMAND_BIT ? NULL : pair_of(nodes, &asking.src, &asking.dst, &place);
    struct sender *sender = pair ? table_obtain(&nodes->senders, &asking.src, observation->run->now) : NULL;
    if (sender)
        sequence_take(observation->run->loss,
                      &(struct numbered_request){.scopes = {observation->scope},
                                                 .number = gtpc->sequence,
                                                 .bits = version ? 23 : 16,
                                                 .time = message->frame->time,
                                                 .to_peer = &pair->sequences[place][version],
                                                 .to_all = &sender->sequences[version],
                                                 .from_peer = &pair->sequences[!place][version]});
}

/* A load balancer may answer for the node that its F-TEID names. */
static const struct address *node_of(const struct message *message)
{
    const struct address *named = &message->gtpc->own.address;
    return address_is_set(named) && address_is_ipv4(named) == address_is_ipv4(&message->ends.src)
               ? named
               : &message->ends.src;
}

void gtpc_nodes_take_restart_counter(struct gtpc_nodes *nodes, const struct message *message)
{
    const struct gtpc_message *gtpc = message->gtpc;
    size_t place = 0;
    struct node_pair *pair =
        gtpc->has_restart_counter ? pair_of(nodes, node_of(message), &message->ends.dst, &place) : NULL;
    /* A lower value is of a message from before the restart. */
    if (!pair || (pair->knows_counter[place] &&
                  (uint8_t)(gtpc->restart_counter - pair->restart_counters[place] - 1) >= INT8_MAX))
        return;
    if (pair->knows_counter[place] && pair->contexts)
        sessions_end_listed(
            nodes->sessions, pair->contexts,
            &(struct mass_ending){.before = INT64_MAX,
                                  .is_restart = true,
                                  .cause = text_printf("%s restarted", address_text(&pair->key[place]).s).s});
    pair->restart_counters[place] = gtpc->restart_counter;
    pair->knows_counter[place] = true;
}

void gtpc_nodes_delete_sets(struct gtpc_nodes *nodes, const struct message *request)
{
    const struct content *content = &request->content;
    size_t place = 0;
    const struct node_pair *pair =
        content->session_sets.count ? pair_of(nodes, &request->ends.src, &request->ends.dst, &place) : NULL;
    if (pair)
        sessions_end_listed(nodes->sessions, pair->contexts,
                            &(struct mass_ending){.before = INT64_MAX,
                                                  .sets = content->session_sets.items,
                                                  .set_count = content->session_sets.count,
                                                  .cause = "its PDN connection set was deleted"});
}

void gtpc_nodes_enlist(struct gtpc_nodes *nodes, struct session_context *context)
{
    size_t place = 0;
    struct node_pair *pair = pair_of(nodes, &context->nodes[0], &context->nodes[1], &place);
    context_enlist(context, NULL);
    if (pair)
        context_enlist(context, &pair->contexts);
}

void gtpc_nodes_note_context(struct gtpc_nodes *nodes, const struct observation *observation)
{
    const struct message *message = observation->message;
    struct session_context *context = observation->context;
    bool is_request = message->role == ROLE_REQUEST,
         is_from_gateway = is_request != (observation->heading == HEADING_HOME);
    if (!context)
        return;
    struct address ends[2];
    ends[is_from_gateway] = message->gtpc->own.teid ? *node_of(message)
                            : context->nodes        ? context->nodes[is_from_gateway]
                                                    : message->ends.src;
    ends[!is_from_gateway] = context->nodes ? context->nodes[!is_from_gateway] : message->ends.dst;
    if (!context_set_nodes(nodes->sessions, context, ends))
        return;
    if (message->result.accepted == TRI_YES) /* a set-up that the restarted node answers is not lost */
        gtpc_nodes_enlist(nodes, context);
}

void gtpc_nodes_finish(struct gtpc_nodes *nodes)
{
    table_clear(&nodes->pairs);
    table_clear(&nodes->senders);
}
