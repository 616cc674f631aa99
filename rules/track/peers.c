#include "rules/track/peers.h"

#include "base/hash.h"
#include "dissect/sbi/sbi.h"
#include "rules/track/prins_state.h"

struct relation {
    const struct network *key[2]; /* the lower first */
    struct peer *newest;
};

struct context_id {
    uint64_t key;
    struct address peer[2];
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

static void place(struct peers *peers, struct peer *peer, const struct link *link, bool client_initiates)
{
    leave_relation(peers, peer);
    peer->sepps[!client_initiates].address = link->ends.src;
    peer->sepps[!client_initiates].network = link->client;
    peer->sepps[client_initiates].address = link->ends.dst;
    peer->sepps[client_initiates].network = link->server;
    peer->roaming = roaming_between(peers->run->networks, link->server, link->client);
    struct relation *relation =
        link->client && link->server
            ? table_obtain(&peers->by_networks, relation_key(link->client, link->server).key, peers->run->now)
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
    leave_relation(peers, peer);
    peers->events.on_closed(peers->events.owner, peer);
    prins_state_free(peer->prins);
}

void peers_init(struct peers *peers, const struct run *run, struct links *links, struct peer_events events)
{
    *peers = (struct peers){.run = run, .links = links, .events = events};
    table_init(&peers->by_addresses,
               (struct table_spec){TABLE_OF(struct peer), BOUNDED_BY(peers->run->counters, NODES),
                                   .on_drop = drop_peer, .context = peers});
    table_init(&peers->by_context_id,
               (struct table_spec){TABLE_OF(struct context_id), BOUNDED_BY(peers->run->counters, NODES)});
    table_init(&peers->by_networks, (struct table_spec){TABLE_OF(struct relation),
                                                        .limit = SIZE_MAX}); /* fewer than the contexts */
}

struct peer *peers_of_link(struct peers *peers, const struct link *link)
{
    struct address key[2];
    link_address_pair(link, key);
    struct peer *peer = table_obtain(&peers->by_addresses, key, peers->run->now);
    if (!peer)
        return NULL;
    bool is_new = !peer->started,
         client_initiates = is_new || address_equal(&peer->sepps[INITIATOR].address, &link->ends.src);
    if (is_new)
        peer->started = peers->run->now;
    if (is_new || (link->client && !peer->sepps[!client_initiates].network) ||
        (link->server && !peer->sepps[client_initiates].network))
        place(peers, peer, link, client_initiates);
    peer->last_seen = peers->run->now;
    return peer;
}

void peers_note_connection(struct peers *peers, struct link *link)
{
    struct peer *peer = peers_of_link(peers, link);
    link->is_unread = peer != NULL;
    if (peer)
        peer->unread_connections++;
}

struct sepp *peer_sepp(struct peer *peer, const struct address *address, const struct network *network)
{
    bool is_responder = address_equal(&peer->sepps[INITIATOR].address, address) ==
                                address_equal(&peer->sepps[RESPONDER].address, address)
                            ? network && peer->sepps[RESPONDER].network == network
                            : address_equal(&peer->sepps[RESPONDER].address, address);
    return &peer->sepps[is_responder];
}

/* The first PLMN with an agreement names the network, so that one wrong PLMN in the list does not hide it. */
static const struct network *network_of_list(struct peers *peers, const struct plmn_list *plmns,
                                             struct bytes sepp_name)
{
    const struct network *named = networks_find(peers->run->networks, plmn_from_name(sepp_name));
    if (named && named->name)
        return named;
    for (size_t i = 0; i < plmns->count; i++) {
        const struct network *network = networks_find(peers->run->networks, plmns->items[i]);
        if (network && network->name)
            return network;
    }
    return networks_obtain(peers->run->networks, plmns->count ? plmns->items[0] : plmn_from_name(sepp_name));
}

static void learn_networks(struct peers *peers, struct observation *observation)
{
    const struct message *message = observation->message;
    const struct n32c_message *n32c = message->sbi->n32c;
    const struct network *sender = network_of_list(peers, &n32c->plmns, n32c->sender);
    bool is_request = message->role == ROLE_REQUEST;
    link_learn_networks(peers->links, observation->link, is_request ? sender : NULL,
                        is_request ? networks_obtain(peers->run->networks, message->content.target) : sender);
    networks_learn_plmns(peers->run->networks,
                         is_request ? observation->link->client : observation->link->server, &n32c->plmns);
    if (is_request)
        return;
    if (!observation->sender)
        observation->sender = observation->link->server;
    if (!observation->roaming.partner)
        observation->roaming =
            roaming_between(peers->run->networks, observation->link->server, observation->link->client);
}

static uint64_t context_key(struct bytes id)
{
    uint64_t number = 0;
    return bytes_to_number(id, 16, UINT64_MAX, &number) ? number : hash_bytes(0, id);
}

/* A PRINS message may come from an IPX provider's address, but names the context of the SEPP that receives
 * it. */
static void follow_context_id(struct peers *peers, struct observation *observation, struct bytes id)
{
    uint64_t key = context_key(id);
    const struct context_id *entry = table_find(&peers->by_context_id, &key);
    struct peer *peer = entry ? table_find(&peers->by_addresses, entry->peer) : NULL;
    if (!peer)
        return;
    bool to_responder = context_key(bytes_of(peer->sepps[RESPONDER].context_id)) == key;
    observation->peer = peer;
    if (observation->crosses_border)
        return;
    observation->receiver = peer->sepps[to_responder].network;
    observation->sender = peer->sepps[!to_responder].network;
}

void peers_identify(struct peers *peers, struct observation *observation)
{
    struct link *link = observation->link;
    const struct prins_message *prins = observation->message->sbi->prins;
    if (observation->message->procedure == PROCEDURE_N32_HANDSHAKE)
        learn_networks(peers, observation);
    observation->peer = peers_of_link(peers, link);
    if (observation->peer && link->is_unread && observation->peer->unread_connections)
        observation->peer->unread_connections--;
    link->is_unread = false;
    if (prins)
        follow_context_id(peers, observation, prins->context_id);
}

static void describe_sepp(struct sepp *sepp, const struct n32c_message *n32c)
{
    sepp->name = text_of(n32c->sender);
    sepp->takes_n32f_elsewhere = n32c->takes_n32f_elsewhere;
    sepp->plmns = n32c->plmns;
    sepp->supports_target_api_root = n32c->supports_target_api_root;
}

static void take_offer(const struct observation *observation, struct peer *peer)
{
    const struct n32c_message *n32c = observation->message->sbi->n32c;
    if (!address_equal(&peer->sepps[INITIATOR].address,
                       &observation->ends.src)) { /* this time the other side begins */
        struct sepp other = peer->sepps[INITIATOR];
        peer->sepps[INITIATOR] = peer->sepps[RESPONDER];
        peer->sepps[RESPONDER] = other;
    }
    describe_sepp(&peer->sepps[INITIATOR], n32c);
    peer->offered = n32c->securities;
    peer->target = observation->message->content.target;
    peer->handshake_time = observation->frame->time;
    peer->handshakes++;
    if (peer->state != PEER_ESTABLISHED)
        peer->state = PEER_OFFERED;
}

static void end_context(struct peer *peer, enum peer_state state, struct text note, nanos time)
{
    peer->state = state;
    peer->note = note;
    peer->ended = time;
}

static void take_answer(const struct observation *observation, struct peer *peer)
{
    const struct message *message = observation->message;
    const struct n32c_message *n32c = message->sbi->n32c;
    unsigned status = message->sbi->http->status;
    if (!observation->transaction)
        peer->offered = 0;
    if (status / 100 == 3) {
        end_context(peer, PEER_REDIRECTED, text_printf("%u to %.*s", status, BYTES_ARG(n32c->redirect_host)),
                    observation->frame->time);
    } else if (message->result.accepted == TRI_NO) {
        /* Two SEPPs that begin at once refuse one of the two handshakes, and go on with the other. */
        if (peer->state != PEER_ESTABLISHED && status != 409)
            end_context(peer, PEER_REFUSED, message->result.cause, observation->frame->time);
    } else if (n32c->securities == N32_NONE) {
        end_context(peer, PEER_TERMINATED, text_printf("security NONE was chosen, which ends N32-f"),
                    observation->frame->time);
    } else {
        describe_sepp(peer_sepp(peer, &observation->ends.src, observation->sender), n32c);
        peer->selected = n32c->securities;
        peer->handshake_time = observation->frame->time;
        end_context(peer, PEER_ESTABLISHED, (struct text){""}, 0);
    }
}

static void take_parameters(struct peers *peers, const struct observation *observation, struct peer *peer)
{
    const struct n32c_message *n32c = observation->message->sbi->n32c;
    struct sepp *sepp = peer_sepp(peer, &observation->ends.src, observation->sender);
    uint64_t key = context_key(n32c->context_id);
    struct context_id *entry =
        n32c->context_id.size ? table_obtain(&peers->by_context_id, &key, observation->run->now) : NULL;
    if (entry) {
        memcpy(entry->peer, peer->key, sizeof entry->peer);
        bytes_copy_text(n32c->context_id, sepp->context_id, sizeof sepp->context_id);
    }
    if (n32c->cipher_suite.size)
        peer->cipher_suite = text_of(n32c->cipher_suite);
    prins_state_learn(&peer->prins, observation->message);
}

void peers_update(struct peers *peers, const struct observation *observation)
{
    const struct message *message = observation->message;
    struct peer *peer = observation->peer;
    bool is_request = message->role == ROLE_REQUEST;
    if (!peer)
        return;
    if (!message->sbi->n32c) {
        peer->requests += is_request;
    } else if (observation->procedure == PROCEDURE_N32_HANDSHAKE) {
        (is_request ? take_offer : take_answer)(observation, peer);
    } else if (observation->procedure == PROCEDURE_N32_PARAMETERS) {
        take_parameters(peers, observation, peer);
    } else if (observation->procedure == PROCEDURE_N32_TERMINATE && message->result.accepted == TRI_YES) {
        end_context(peer, PEER_TERMINATED, text_printf("ended by %s", address_text(&observation->ends.dst).s),
                    observation->frame->time);
    } else if (observation->procedure == PROCEDURE_N32_ERROR && is_request) {
        peer->errors++;
        peer->note = text_of(message->sbi->n32c->error_type);
    }
}

void peers_finish(struct peers *peers)
{
    table_clear(&peers->by_addresses);
    table_clear(&peers->by_networks);
    table_clear(&peers->by_context_id);
}
