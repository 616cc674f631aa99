#include "rules/track/nodes.h"

#include "rules/track/sessions.h"

/* Sessions from before the capture show themselves by their signalling and their packets. After an hour
 * without any such sign, none is taken to be left. */
#define WARM_UP HOUR

struct alias {
    struct address key, node;
};

void nodes_init(struct nodes *nodes, const struct run *run, const struct transactions *transactions)
{
    *nodes = (struct nodes){.run = run, .transactions = transactions};
    table_init(&nodes->by_address,
               (struct table_spec){TABLE_OF(struct node), BOUNDED_BY(nodes->run->counters, NODES)});
    table_init(&nodes->associations,
               (struct table_spec){TABLE_OF(struct association), BOUNDED_BY(nodes->run->counters, NODES)});
    table_init(&nodes->paths, (struct table_spec){TABLE_OF(struct path), .limit = MOST_NODES});
    table_init(&nodes->aliases,
               (struct table_spec){TABLE_OF(struct alias), BOUNDED_BY(nodes->run->counters, NODES)});
}

struct association *nodes_association(struct nodes *nodes, const struct ends *ends)
{
    bool swaps = memcmp(&ends->src, &ends->dst, sizeof ends->src) > 0;
    struct address key[2] = {swaps ? ends->dst : ends->src, swaps ? ends->src : ends->dst};
    bool is_new = !table_find(&nodes->associations, key);
    for (int i = 0; i < 2; i++) {
        struct node *node = table_obtain(&nodes->by_address, &key[i], nodes->run->now);
        if (node)
            node->associations += is_new;
    }
    return table_obtain(&nodes->associations, key, nodes->run->now);
}

void nodes_begin_association(struct nodes *nodes, struct association *association)
{
    for (int i = 0; i < 2; i++) {
        struct node *node = table_find(&nodes->by_address, &association->key[i]);
        if (!node)
            continue;
        node->begun += !association->has_begun;
        if (node->associations == 1 || address_equal(&association->key[0], &association->key[1]))
            node->blind_at = 0; /* whatever was missed is gone now */
    }
    association->has_begun = true;
}

void nodes_note_session(struct nodes *nodes, const struct address *upf)
{
    struct node *node = table_find(&nodes->by_address, upf);
    if (node && !node->watched_since)
        node->watched_since = nodes->run->now;
}

void nodes_note_user_plane(struct nodes *nodes, const struct address *upf, const struct address *user_plane)
{
    struct alias *alias =
        address_equal(upf, user_plane) ? NULL : table_obtain(&nodes->aliases, user_plane, nodes->run->now);
    if (alias)
        alias->node = *upf;
}

static struct node *node_at(const struct nodes *nodes, const struct address *address)
{
    const struct alias *alias = table_find(&nodes->aliases, address);
    return table_find(&nodes->by_address, alias ? &alias->node : address);
}

void nodes_note_blind(struct nodes *nodes, const struct address *address)
{
    struct node *node = node_at(nodes, address);
    if (node)
        node->blind_at = nodes->run->now;
}

void nodes_note_all_blind(struct nodes *nodes, nanos until)
{
    struct node *node;
    TABLE_EACH(node, &nodes->by_address)
        node->blind_at = until;
    loss_note(nodes->run->loss, LOSS_PFCP, until);
}

void nodes_prolong_warm_up(struct nodes *nodes, const struct address *user_plane)
{
    struct node *node = node_at(nodes, user_plane);
    if (node && node->watched_since)
        node->watched_since = nodes->run->now;
}

const char *nodes_why_incomplete(const struct nodes *nodes, const struct address *user_plane, nanos time)
{
    const struct node *node = node_at(nodes, user_plane);
    if (!node)
        return "that node's PFCP is not in the capture";
    if (loss_is_undated(nodes->run))
        return "the capture dropped packets";
    if (!nodes->run->is_live && sessions_forgotten(nodes->run->counters))
        return "a limit on sessions was reached";
    if (transactions_may_hide_teid(nodes->transactions, time))
        return "an answer that names a TEID was not seen";
    bool saw_beginning = node->begun >= node->associations;
    bool is_warm =
        node->watched_since &&
        time - (node->blind_at > node->watched_since ? node->blind_at : node->watched_since) >= WARM_UP;
    if (is_warm || (saw_beginning && !node->blind_at))
        return NULL;
    return saw_beginning ? "some of that node's PFCP was missed"
                         : "that node's PFCP association began before the capture";
}

void nodes_note_path(struct nodes *nodes, const struct address *from, const struct address *to)
{
    table_obtain(&nodes->paths, (struct address[]){*from, *to}, nodes->run->now);
}

uint32_t nodes_take_echo(struct nodes *nodes, const struct ends *ends, bool is_request)
{
    nodes_note_path(nodes, &ends->src, &ends->dst);
    struct ends answer = is_request ? ends_reversed(ends) : *ends;
    struct path *back = table_find(&nodes->paths, (struct address[]){answer.src, answer.dst});
    if (!back)
        return 0; /* if nothing ever came this way, the tap may not see it */
    back->unanswered_echoes = is_request ? back->unanswered_echoes + 1 : 0;
    return back->unanswered_echoes;
}

void nodes_finish(struct nodes *nodes)
{
    table_clear(&nodes->paths);
    table_clear(&nodes->by_address);
    table_clear(&nodes->associations);
    table_clear(&nodes->aliases);
}
