#include "rules/track/n32_message.h"

#include "dissect/sbi/prins.h"
#include "rules/track/prins_index.h"

/* How well a network fits as the one that a SEPP speaks for. A wrong PLMN in its list must not hide it, and a
 * SEPP that partners share may be named after any of them. */
static int fitness(const struct network *network, const struct address *sepp, bool is_listed, bool is_named)
{
    if (!network || !network->name)
        return 0;
    return network_is_reached_at(network, sepp) ? 4 + 2 * is_listed + is_named : 1 + is_named;
}

static const struct network *introduced_network(struct networks *networks, const struct n32c_message *n32c,
                                                const struct address *sepp, const struct network *addressed)
{
    struct plmn in_name = plmn_from_name(n32c->sender);
    const struct network *named = networks_find(networks, in_name), *best = named;
    int best_fitness = fitness(named, sepp, false, true);
    for (size_t i = 0; i < n32c->plmns.count; i++) {
        const struct network *listed = networks_find(networks, n32c->plmns.items[i]);
        int fit = fitness(listed, sepp, true, listed == named);
        if (listed && listed == addressed)
            return listed;
        if (fit > best_fitness) {
            best = listed;
            best_fitness = fit;
        }
    }
    if (addressed && !n32c->plmns.count)
        return addressed;
    return best_fitness ? best
                        : networks_obtain(networks, n32c->plmns.count ? n32c->plmns.items[0] : in_name);
}

static void take_offer(struct peers *peers, const struct observation *observation)
{
    struct networks *networks = peers->run->networks;
    const struct n32c_message *n32c = observation->message->sbi->n32c;
    struct link *link = observation->link;
    link_take_introduction(peers->links, link, LINK_CLIENT,
                           introduced_network(networks, n32c, &link->ends.src, NULL));
    link_take_introduction(peers->links, link, LINK_SERVER,
                           networks_obtain(networks, observation->message->content.target));
    link->has_target = plmn_is_set(observation->message->content.target);
    networks_learn_plmns(networks, link->networks[LINK_CLIENT], &n32c->plmns);
    peers_leave_group(peers, link);
}

/* The network that the offer was addressed to stays the one that must answer. */
static void take_answer(struct peers *peers, struct observation *observation)
{
    struct networks *networks = peers->run->networks;
    const struct n32c_message *n32c = observation->message->sbi->n32c;
    struct link *link = observation->link;
    if (!link->networks[LINK_SERVER] || !link->has_target)
        link_take_introduction(
            peers->links, link, LINK_SERVER,
            introduced_network(networks, n32c, &link->ends.dst, link->networks[LINK_SERVER]));
    networks_learn_plmns(networks, link->networks[LINK_SERVER], &n32c->plmns);
    struct observation known = link_observation(peers->run, link, NULL, false);
    if (!link->has_target || !observation->sender) {
        observation->sender = known.sender;
        observation->roaming = known.roaming;
    }
}

/* A partner's own address carries no other partner's context, whatever the id. */
static bool may_pass(const struct networks *networks, const struct address *address,
                     const struct network *network)
{
    struct hop hop = networks_hop(networks, address);
    return !hop.network || !network || (hop.is_shared ? network != networks->own : hop.network == network);
}

/* A PRINS message may come from an IPX provider's address, but has the id that its receiver chose. */
static void follow_context_id(struct peers *peers, struct observation *observation, struct bytes id)
{
    const struct networks *networks = peers->run->networks;
    struct found_context found = prins_index_find(peers, prins_context_id(id));
    if (!found.peer)
        return;
    const struct network *receiver = found.peer->sepps[found.side].network,
                         *sender = found.peer->sepps[!found.side].network;
    if (!may_pass(networks, &observation->ends.src, sender) ||
        !may_pass(networks, &observation->ends.dst, receiver))
        return;
    observation->peer = found.peer;
    observation->prins = found.context;
    if (observation->crosses_border || found.peer->is_for_group)
        return;
    observation->receiver = receiver;
    observation->sender = sender;
}

/* N32-c may go on over a new connection, which has only the context id to show whose it is. */
static void name_link_by_id(struct peers *peers, struct link *link, struct bytes id)
{
    const struct peer *peer = prins_index_find(peers, prins_context_id(id)).peer;
    for (enum link_side side = LINK_CLIENT; peer && side <= LINK_SERVER; side++) {
        const struct sepp *sepp = &peer->sepps[peer_side(peer, link_address(link, side), NULL)];
        if (address_equal(&sepp->address, link_address(link, side)) && !link->is_certified[side])
            link_take_name(peers->run, link, side, sepp->network);
    }
}

void n32_message_identify(struct peers *peers, struct observation *observation)
{
    const struct message *message = observation->message;
    const struct sbi_message *sbi = message->sbi;
    bool is_request = message->role == ROLE_REQUEST;
    if (sbi->prins) {
        follow_context_id(peers, observation, sbi->prins->context_id);
    } else if (sbi->n32c && message->procedure == PROCEDURE_N32_HANDSHAKE) {
        if (is_request)
            take_offer(peers, observation);
        else
            take_answer(peers, observation);
    } else if (sbi->n32c && is_request &&
               !(message->procedure == PROCEDURE_N32_PARAMETERS && observation->link->n32c_messages > 1)) {
        name_link_by_id(peers, observation->link, sbi->n32c->context_id);
    }
}

/* Where nothing but the messages' claims names the networks, the connection has one context for all of them.
 */
static const struct network *owner_of_context(const struct observation *observation, enum link_side side)
{
    const struct link *link = observation->link;
    bool is_sender = (side == LINK_CLIENT) == (observation->message->role == ROLE_REQUEST);
    const struct network *party = is_sender ? observation->sender : observation->receiver;
    if (party == link->networks[side] || !party || party->is_carrier)
        return link->networks[side];
    const struct networks *networks = observation->run->networks;
    const struct address *address = link_address(link, side);
    return networks_hop(networks, address).is_shared || networks_saw_sepp(networks, party, address)
               ? party
               : link->networks[side];
}

void n32_message_attach(struct peers *peers, struct observation *observation)
{
    const struct prins_message *prins = observation->message->sbi->prins;
    if (!observation->peer)
        observation->peer =
            peers_of_link(peers, observation->link, owner_of_context(observation, LINK_CLIENT),
                          owner_of_context(observation, LINK_SERVER));
    if (!prins)
        return;
    uint64_t id = prins_context_id(prins->context_id);
    struct found_context found = peer_find_context(observation->peer, id);
    if (!found.peer)
        found = prins_index_find_between(peers, id, observation->sender, observation->receiver);
    if (!found.peer)
        return;
    observation->peer = found.peer;
    observation->prins = found.context;
    found.peer->last_seen = peers->run->now;
}
