#include "rules/track/nodes.h"

#include <stdlib.h>

struct path {
    struct address key[2];      /* from, to */
    uint32_t unanswered_echoes; /* of those that came the other way */
};

struct alias {
    struct address key, node;
};

static void drop_association(void *owner, void *entry)
{
    struct nodes *nodes = owner;
    struct association *association = entry;
    while (association->contexts)
        context_enlist(association->contexts, NULL);
    for (struct association_end *end = association->ends; end < association->ends + 2; end++) {
        free(end->doubted.frame);
        if (!end->node)
            continue;
        end->node->begun -= association->has_begun;
        if (--end->node->associations == 0)
            table_remove(&nodes->by_address, end->node);
    }
}

void nodes_init(struct nodes *nodes, const struct run *run)
{
    nodes->run = run;
    table_init(&nodes->associations, (struct table_spec){TABLE_OF(struct association), BOUNDED_IN(run, NODES),
                                                         .on_drop = drop_association, .context = nodes});
    table_init(&nodes->by_address,
               (struct table_spec){TABLE_OF(struct node), .limit = SIZE_MAX}); /* each has an association */
    table_init(&nodes->paths, (struct table_spec){TABLE_OF(struct path), .limit = MOST_NODES});
    table_init(&nodes->aliases, (struct table_spec){TABLE_OF(struct alias), BOUNDED_IN(run, NODES)});
}

struct association *nodes_association(struct nodes *nodes, const struct ends *ends)
{
    bool swaps = memcmp(&ends->src, &ends->dst, sizeof ends->src) > 0;
    struct address key[2] = {swaps ? ends->dst : ends->src, swaps ? ends->src : ends->dst};
    struct association *association = table_obtain(&nodes->associations, key, nodes->run->now);
    for (size_t i = 0; association && i < 2; i++) {
        if (association->ends[i].node)
            continue;
        struct node *node = association->ends[i].node =
            table_obtain(&nodes->by_address, &key[i], nodes->run->now);
        if (!node)
            return NULL;
        node->associations++;
        node->scope = loss_scope_at(nodes->run->loss, LOSS_PFCP, &key[i]);
    }
    return association;
}

void nodes_begin_association(struct nodes *nodes, struct association *association)
{
    for (size_t i = 0; i < 2; i++) {
        struct node *node = association->ends[i].node;
        node->begun += !association->has_begun;
        if (node->associations == 1 || address_equal(&association->key[0], &association->key[1]))
            node->known_since = nodes->run->now + 1; /* whatever was missed is gone now */
    }
    association->has_begun = true;
}

void association_note_loss(struct loss *loss, const struct association *association, struct loss_span span)
{
    loss_enter(loss, association->ends[0].node->scope, span);
    loss_enter(loss, association->ends[1].node->scope, span);
}

void nodes_note_user_plane(struct nodes *nodes, const struct address *upf, const struct address *user_plane)
{
    struct alias *alias =
        address_equal(upf, user_plane) ? NULL : table_obtain(&nodes->aliases, user_plane, nodes->run->now);
    if (alias)
        alias->node = *upf;
}

struct node *nodes_find(const struct nodes *nodes, const struct address *address)
{
    const struct alias *alias = table_find(&nodes->aliases, address);
    return table_find(&nodes->by_address, alias ? &alias->node : address);
}

void nodes_note_path(struct nodes *nodes, const struct address *from, const struct address *to)
{
    table_obtain(&nodes->paths, (struct address[]){*from, *to}, nodes->run->now);
}

bool nodes_have_path(const struct nodes *nodes, const struct address *from, const struct address *to)
{
    return table_find(&nodes->paths, (struct address[]){*from, *to}) != NULL;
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
    table_clear(&nodes->associations);
    table_clear(&nodes->by_address);
    table_clear(&nodes->aliases);
}
