#include "rules/track/prins_index.h"

#include "base/memory.h"

struct context_id {
    struct {
        uint64_t id, networks; /* their marks; 0 in the entry for the id alone */
    } key;
    struct peer_key peer;
    bool is_ambiguous;
};

void prins_index_init(struct peers *peers)
{
    table_init(&peers->by_context_id,
               (struct table_spec){TABLE_OF(struct context_id), BOUNDED_BY(peers->run->counters, NODES)});
}

struct prins_context *prins_index_add(struct peers *peers, struct peer *peer)
{
    struct prins_context *context = memory_zeroed(sizeof *context), **end = &peer->prins;
    if (!context)
        return NULL;
    *context = (struct prins_context){
        .older = peer->prins, .handshake = peer->handshakes, .started = peers->run->now};
    peer->prins = context;
    for (size_t count = 0; *end && count < MOST_PRINS_CONTEXTS; count++)
        end = &(*end)->older;
    /* A SEPP that never terminates its contexts has long stopped using one from before its last handshake. */
    if (*end && !(*end)->ended && (*end)->handshake == peer->handshakes)
        peers->run->counters->limit_hits[LIMIT_PRINS_CONTEXTS]++;
    prins_context_free(*end);
    *end = NULL;
    return context;
}

struct found_context peer_find_context(struct peer *peer, uint64_t id)
{
    for (struct prins_context *context = peer && id ? peer->prins : NULL; context; context = context->older)
        if (context->ids[INITIATOR] == id || context->ids[RESPONDER] == id)
            return (struct found_context){peer, context, context->ids[RESPONDER] == id};
    return (struct found_context){0};
}

static struct found_context follow(const struct peers *peers, const struct context_id *entry)
{
    return entry ? peer_find_context(table_find(&peers->by_addresses, &entry->peer), entry->key.id)
                 : (struct found_context){0};
}

static void enter(struct peers *peers, const struct peer *peer, struct context_id wanted)
{
    struct context_id *entry = table_obtain(&peers->by_context_id, &wanted.key, peers->run->now);
    if (!entry)
        return;
    const struct peer *holder = follow(peers, entry).peer;
    entry->is_ambiguous |= holder && holder != peer;
    entry->peer = peer->key;
}

void prins_index_enter(struct peers *peers, struct peer *peer, const struct prins_context *context)
{
    uint64_t networks = network_mark(peer->sepps[0].network) + network_mark(peer->sepps[1].network);
    for (size_t side = 0; side < 2; side++) {
        if (!context->ids[side])
            continue;
        enter(peers, peer, (struct context_id){.key = {context->ids[side], 0}});
        enter(peers, peer, (struct context_id){.key = {context->ids[side], networks}});
    }
}

struct found_context prins_index_find(const struct peers *peers, uint64_t id)
{
    const struct context_id *entry = table_find(&peers->by_context_id, &(struct context_id){.key = {id, 0}});
    struct found_context found = follow(peers, entry && !entry->is_ambiguous ? entry : NULL);
    return found.context && found.context->ids[0] != found.context->ids[1] ? found
                                                                           : (struct found_context){0};
}

struct found_context prins_index_find_between(const struct peers *peers, uint64_t id, const struct network *a,
                                              const struct network *b)
{
    return follow(peers, table_find(&peers->by_context_id,
                                    &(struct context_id){.key = {id, network_mark(a) + network_mark(b)}}));
}
