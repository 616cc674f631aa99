#include "rules/state.h"

/* Sessions from before the capture show themselves by their signalling and their packets. After an hour
 * without any such sign, none is taken to be left. */
#define WARM_UP HOUR

struct alias {
    struct address key, node;
};

void nodes_init(struct engine *engine)
{
    table_init(&engine->nodes.by_address,
               (struct table_spec){TABLE_OF(struct node), BOUNDED_BY(engine->counters, NODES)});
    table_init(&engine->nodes.associations,
               (struct table_spec){TABLE_OF(struct association), BOUNDED_BY(engine->counters, NODES)});
    table_init(&engine->nodes.paths, (struct table_spec){TABLE_OF(struct path), .limit = MOST_NODES});
    table_init(&engine->nodes.aliases,
               (struct table_spec){TABLE_OF(struct alias), BOUNDED_BY(engine->counters, NODES)});
}

struct association *nodes_association(struct engine *engine, const struct ends *ends)
{
    bool swaps = memcmp(&ends->src, &ends->dst, sizeof ends->src) > 0;
    struct address key[2] = {swaps ? ends->dst : ends->src, swaps ? ends->src : ends->dst};
    bool is_new = !table_find(&engine->nodes.associations, key);
    for (int i = 0; i < 2; i++) {
        struct node *node = table_obtain(&engine->nodes.by_address, &key[i], engine->now);
        if (node)
            node->associations += is_new;
    }
    return table_obtain(&engine->nodes.associations, key, engine->now);
}

void nodes_begin_association(struct engine *engine, struct association *association)
{
    for (int i = 0; i < 2; i++) {
        struct node *node = table_find(&engine->nodes.by_address, &association->key[i]);
        if (!node)
            continue;
        node->begun += !association->has_begun;
        if (node->associations == 1 || address_equal(&association->key[0], &association->key[1]))
            node->blind_at = 0; /* whatever was missed is gone now */
    }
    association->has_begun = true;
}

void nodes_note_session(struct engine *engine, const struct address *upf)
{
    struct node *node = table_find(&engine->nodes.by_address, upf);
    if (node && !node->watched_since)
        node->watched_since = engine->now;
}

void nodes_note_user_plane(struct engine *engine, const struct address *upf, const struct address *user_plane)
{
    struct alias *alias =
        address_equal(upf, user_plane) ? NULL : table_obtain(&engine->nodes.aliases, user_plane, engine->now);
    if (alias)
        alias->node = *upf;
}

static struct node *node_at(const struct engine *engine, const struct address *address)
{
    const struct alias *alias = table_find(&engine->nodes.aliases, address);
    return table_find(&engine->nodes.by_address, alias ? &alias->node : address);
}

void nodes_note_blind(struct engine *engine, const struct address *address)
{
    struct node *node = node_at(engine, address);
    if (node)
        node->blind_at = engine->now;
}

void nodes_note_all_blind(struct engine *engine, nanos until)
{
    struct node *node;
    TABLE_EACH(node, &engine->nodes.by_address)
        node->blind_at = until;
    engine->nodes.blind_at = until;
}

void nodes_prolong_warm_up(struct engine *engine, const struct address *user_plane)
{
    struct node *node = node_at(engine, user_plane);
    if (node && node->watched_since)
        node->watched_since = engine->now;
}

const char *nodes_why_incomplete(const struct engine *engine, const struct address *user_plane, nanos time)
{
    const struct node *node = node_at(engine, user_plane);
    if (!node)
        return "that node's PFCP is not in the capture";
    if (engine_has_undated_loss(engine))
        return "the capture dropped packets";
    if (!engine->options.is_live && sessions_forgotten(engine->counters))
        return "a limit on sessions was reached";
    if (transactions_may_hide_teid(engine, time))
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

void nodes_note_path(struct engine *engine, const struct address *from, const struct address *to)
{
    table_obtain(&engine->nodes.paths, (struct address[]){*from, *to}, engine->now);
}

struct path *nodes_find_path(const struct engine *engine, const struct address *from,
                             const struct address *to)
{
    return table_find(&engine->nodes.paths, (struct address[]){*from, *to});
}

void nodes_finish(struct engine *engine)
{
    table_clear(&engine->nodes.paths);
    table_clear(&engine->nodes.by_address);
    table_clear(&engine->nodes.associations);
    table_clear(&engine->nodes.aliases);
}
