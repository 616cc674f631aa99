#include "rules/track/peers.h"

#include "rules/track/prins_index.h"

struct relation {
    const struct network *key[2]; /* the lower first */
    struct peer *newest;
};

struct group_member {
    struct peer_key key, context;
};

const char *peer_state_name(enum peer_state state)
{
    static const char *const names[] = {"handshake not seen", "offered", "established",
                                        "redirected",         "refused", "terminated"};
    return names[state];
}

static struct relation relation_key(const struct network *a, const struct network *b)
{
    return (uintptr_t)a < (uintptr_t)b ? (struct relation){.key = {a, b}} : (struct relation){.key = {b, a}};
}

struct peer *peers_between(const struct peers *peers, const struct network *a, const struct network *b)
{
    const struct relation *relation = table_find(&peers->by_networks, relation_key(a, b).key);
    return relation ? relation->newest : NULL;
}

static void leave_relation(struct peers *peers, struct peer *peer)
{
    struct relation *relation =
        table_find(&peers->by_networks, relation_key(peer->sepps[0].network, peer->sepps[1].network).key);
    for (struct peer **link = relation ? &relation->newest : NULL; link && *link; link = &(*link)->older)
        if (*link == peer) {
            *link = peer->older;
            break;
        }
    if (relation && !relation->newest)
        table_remove(&peers->by_networks, relation);
    peer->older = NULL;
}

/* A SEPP that a group shares may make one handshake for all its members (NG.113 B.4.3). */
static void enter_group(struct peers *peers, struct peer *peer, const struct sepp *sepp,
                        const struct sepp *other)
{
    for (size_t i = 0; peer->key.networks && i < sepp->plmns.count; i++) {
        const struct network *member = networks_find(peers->run->networks, sepp->plmns.items[i]);
        if (!member || member == sepp->network || member == other->network ||
            !network_is_reached_at(member, &sepp->address))
            continue;
        struct peer_key key = peer->key;
        key.networks = network_mark(member) + network_mark(other->network);
        struct group_member *entry = table_obtain(&peers->groups, &key, peers->run->now);
        if (entry)
            entry->context = peer->key;
        peer->is_for_group = true;
    }
}

void peers_enter(struct peers *peers, struct peer *peer)
{
    const struct sepp *first = &peer->sepps[INITIATOR], *second = &peer->sepps[RESPONDER];
    peers->generation++;
    enter_group(peers, peer, first, second);
    enter_group(peers, peer, second, first);
    peer->roaming = roaming_between(peers->run->networks, second->network, first->network);
    roaming_add_carrier(&peer->roaming, peers->run->networks,
                        &(struct ends){.src = first->address, .dst = second->address});
    leave_relation(peers, peer);
    struct relation *relation =
        first->network && second->network
            ? table_obtain(&peers->by_networks, relation_key(first->network, second->network).key,
                           peers->run->now)
            : NULL;
    if (!relation)
        return;
    peer->older = relation->newest;
    relation->newest = peer;
}

static void drop_peer(void *context, void *entry)
{
    struct peers *peers = context;
    struct peer *peer = entry;
    peers->generation++;
    leave_relation(peers, peer);
    roaming_review(&peer->roaming, peers->run->networks, &(struct subscriber){""});
    peers->events.on_closed(peers->events.owner, peer);
    prins_context_free(peer->prins);
}

void peers_init(struct peers *peers, const struct run *run, struct links *links, struct peer_events events)
{
    *peers = (struct peers){.run = run, .links = links, .events = events};
    table_init(&peers->by_addresses,
               (struct table_spec){TABLE_OF(struct peer), BOUNDED_BY(run->counters, N32_CONTEXTS),
                                   .on_drop = drop_peer, .context = peers});
    table_init(&peers->groups,
               (struct table_spec){TABLE_OF(struct group_member), BOUNDED_BY(run->counters, N32_CONTEXTS)});
    table_init(&peers->by_networks, (struct table_spec){TABLE_OF(struct relation),
                                                        .limit = SIZE_MAX}); /* fewer than the contexts */
    prins_index_init(peers);
}

void peers_finish(struct peers *peers)
{
    table_clear(&peers->by_addresses);
    table_clear(&peers->by_networks);
    table_clear(&peers->groups);
    table_clear(&peers->by_context_id);
}

/* In a flood of connections, the contexts that had a handshake are the last to go. */
struct peer *peers_add(struct peers *peers, const struct peer_key *key)
{
    enum { MOST_SPARED = 1024 };
    struct table *table = &peers->by_addresses;
    for (size_t spared = 0; table->count >= MOST_N32_CONTEXTS && spared < MOST_SPARED; spared++) {
        struct peer *oldest = table_oldest(table);
        if (oldest->state != PEER_ESTABLISHED)
            break;
        table_touch(table, oldest, peers->run->now);
    }
    return table_add(table, key, peers->run->now);
}

size_t peer_side(const struct peer *peer, const struct address *address, const struct network *network)
{
    bool is_responders = address_equal(&peer->sepps[RESPONDER].address, address);
    if (is_responders == address_equal(&peer->sepps[INITIATOR].address, address))
        return network && peer->sepps[RESPONDER].network == network;
    return is_responders;
}

static bool may_be_between(const struct peer *peer, const struct link *link,
                           const struct network *const networks[2])
{
    size_t client = peer_side(peer, &link->ends.src, networks[LINK_CLIENT]);
    for (size_t side = 0; side < 2; side++) {
        const struct network *known = peer->sepps[client ^ side].network;
        if (known && networks[side] && known != networks[side])
            return false;
    }
    return true;
}

static bool is_at_shared_address(const struct peers *peers, const struct link *link, enum link_side side)
{
    return networks_hop(peers->run->networks, link_address(link, side)).is_shared;
}

static struct peer *find_peer(struct peers *peers, const struct link *link,
                              const struct network *const networks[2], struct peer_key *key)
{
    *key = (struct peer_key){0};
    address_pair(&link->ends, key->addresses);
    if (!is_at_shared_address(peers, link, LINK_CLIENT) && !is_at_shared_address(peers, link, LINK_SERVER)) {
        struct peer *first = table_find(&peers->by_addresses, key);
        if (!first || may_be_between(first, link, networks))
            return first;
    }
    key->networks = network_mark(networks[LINK_CLIENT]) + network_mark(networks[LINK_SERVER]);
    const struct group_member *member = peers->groups.count ? table_find(&peers->groups, key) : NULL;
    struct peer *group = member ? table_find(&peers->by_addresses, &member->context) : NULL;
    return group ? group : table_find(&peers->by_addresses, key);
}

static void take_networks(struct peers *peers, struct peer *peer, const struct link *link,
                          const struct network *const networks[2])
{
    bool is_new = !peer->started, has_changed = is_new;
    size_t client = is_new ? INITIATOR : peer_side(peer, &link->ends.src, networks[LINK_CLIENT]);
    for (enum link_side side = LINK_CLIENT; side <= LINK_SERVER; side++) {
        struct sepp *sepp = &peer->sepps[client ^ side];
        sepp->address = *link_address(link, side);
        if (sepp->network || !networks[side])
            continue;
        sepp->network = networks[side];
        has_changed = true;
    }
    if (is_new)
        peer->started = peers->run->now;
    if (has_changed)
        peers_enter(peers, peer);
}

static void take_tls_facts(struct peer *peer, const struct link *link)
{
    size_t client = peer_side(peer, &link->ends.src, link->networks[LINK_CLIENT]);
    peer->newest_link = link->number;
    if (link->server_name)
        peer->server_name = text_of(bytes_of(link->server_name));
    if (link->tls_version)
        peer->tls_version = link->tls_version;
    for (size_t side = 0; side < 2; side++) {
        const struct link_certificate *certificate = link->certificates[side];
        struct sepp *sepp = &peer->sepps[client ^ side];
        if (!certificate)
            continue;
        sepp->certificate = certificate->subject;
        sepp->certified_plmns = certificate->plmns;
        sepp->certificate_fingerprint = certificate->fingerprint;
    }
}

static struct peer *bind(struct peers *peers, struct link *link, const struct network *const networks[2])
{
    struct peer_key key;
    struct peer *peer = find_peer(peers, link, networks, &key);
    if (!peer && !(peer = peers_add(peers, &key)))
        return NULL;
    take_networks(peers, peer, link, networks);
    if (link->number > peer->newest_link)
        take_tls_facts(peer, link);
    link->binding = (struct link_binding){peer, {networks[0], networks[1]}, peers->generation};
    return peer;
}

struct peer *peers_of_link(struct peers *peers, struct link *link, const struct network *client,
                           const struct network *server)
{
    const struct link_binding *bound = &link->binding;
    struct peer *peer = bound->peer;
    if (!peer || bound->generation != peers->generation || bound->networks[LINK_CLIENT] != client ||
        bound->networks[LINK_SERVER] != server)
        peer = bind(peers, link, (const struct network *const[]){client, server});
    if (peer) {
        peer->last_seen = peers->run->now;
        table_touch(&peers->by_addresses, peer, peers->run->now);
    }
    return peer;
}

void peers_note_connection(struct peers *peers, struct link *link, bool cannot_wait)
{
    for (enum link_side side = LINK_CLIENT; side <= LINK_SERVER; side++)
        if (!cannot_wait && !link->networks[side] && is_at_shared_address(peers, link, side))
            return;
    struct peer *peer = peers_of_link(peers, link, link->networks[LINK_CLIENT], link->networks[LINK_SERVER]);
    if (peer)
        take_tls_facts(peer, link);
}

void peers_leave_group(struct peers *peers, const struct link *link)
{
    struct peer_key key = {.networks = network_mark(link->networks[0]) + network_mark(link->networks[1])};
    address_pair(&link->ends, key.addresses);
    struct group_member *member = table_find(&peers->groups, &key);
    if (!member)
        return;
    table_remove(&peers->groups, member);
    peers->generation++;
}

bool peer_has_unread_connection(const struct peers *peers, const struct peer *peer, nanos since)
{
    const struct n32_pair *pair = table_find(&peers->links->n32_pairs, peer->key.addresses);
    return pair && (pair->unread_connections || (pair->unread_until && pair->unread_until >= since));
}
