#include "rules/track/parties.h"

#include "dissect/sbi/sbi.h"
#include "rules/track/claimed_node.h"
#include "rules/track/links.h"

struct parties {
    const struct network *requester, *responder;
};

/* What a message has to go by. A response is looked at as its request would be. */
struct clues {
    struct networks *networks;
    const struct subscribers *subscribers;
    const struct observation *observation;
    const struct network *home; /* of its subscriber */
    struct ends asking;
    struct hop from, to;
    const struct claimed_node *requester, *responder;
};

static struct clues clues_of(const struct subscribers *subscribers, const struct observation *observation)
{
    static const struct claimed_node nothing;
    const struct message *message = observation->message;
    bool answers = message && message->role == ROLE_RESPONSE, names_nodes = message && !message->sbi;
    struct clues clues = {.networks = observation->run->networks,
                          .subscribers = subscribers,
                          .observation = observation,
                          .asking = answers ? ends_reversed(&observation->ends) : observation->ends,
                          .requester = !names_nodes ? &nothing
                                       : answers    ? &message->destination
                                                    : &message->origin,
                          .responder = !names_nodes ? &nothing
                                       : answers    ? &message->origin
                                                    : &message->destination};
    clues.from = networks_hop(clues.networks, &clues.asking.src);
    clues.to = networks_hop(clues.networks, &clues.asking.dst);
    return clues;
}

static const struct network *home_of_subscriber(const struct clues *clues)
{
    const struct subscriber *subscriber = &clues->observation->subscriber;
    const struct content *content = &clues->observation->message->content;
    if (clues->observation->roaming.home || !subscriber_is_set(subscriber))
        return clues->observation->roaming.home;
    /* A PLMN in the message that fits the IMSI shows how long its MNC is. */
    if (subscriber_belongs_to(subscriber, content->target))
        networks_obtain(clues->networks, content->target);
    LIST_EACH(claim, content->claims)
        if (subscriber_belongs_to(subscriber, claim->plmn))
            networks_obtain(clues->networks, claim->plmn);
    return networks_home_of(clues->networks, subscriber);
}

/* These say where the subscriber is now, so what was known before does not count. */
static bool states_serving_network(const struct observation *observation)
{
    return observation->message->content.claims.count &&
           (observation->procedure == PROCEDURE_AUTHENTICATION ||
            observation->procedure == PROCEDURE_REGISTRATION ||
            observation->procedure == PROCEDURE_SESSION_CREATE);
}

static const struct network *last_visited(const struct clues *clues)
{
    const struct observation *observation = clues->observation;
    if (states_serving_network(observation))
        return NULL;
    return observation->roaming.visited ? observation->roaming.visited
                                        : subscribers_visited(clues->subscribers, &observation->subscriber);
}

static const struct network *first_claimed_besides(const struct clues *clues, const struct network *other)
{
    LIST_EACH(claim, clues->observation->message->content.claims)
        if (!other || !plmn_list_has(&other->plmns, claim->plmn))
            return networks_obtain(clues->networks, claim->plmn);
    return NULL;
}

static const struct network *network_of_node(const struct clues *clues, const struct claimed_node *node)
{
    if (!node->realm.size && !node->global_title.size)
        return NULL;
    const struct content *content = &clues->observation->message->content;
    const struct network *claimed =
        content->claims.count ? networks_find(clues->networks, content->claims.items[0].plmn) : NULL;
    const struct network *listing = network_listing_node(clues->networks, node, claimed, clues->home);
    return listing ? listing : networks_obtain(clues->networks, plmn_from_name(node->realm));
}

/* A title towards the home network may be made of the IMSI, so the IMSI itself comes first. */
static const struct network *claimed_responder(const struct clues *clues)
{
    const struct observation *observation = clues->observation;
    const struct network *named = networks_obtain(clues->networks, observation->message->content.target);
    if (!named &&
        !(observation->heading == HEADING_HOME && clues->home && clues->responder->global_title.size))
        named = network_of_node(clues, clues->responder);
    if (named)
        return named;
    return observation->heading == HEADING_HOME      ? clues->home
           : observation->heading == HEADING_VISITED ? last_visited(clues)
                                                     : NULL;
}

static const struct network *implied_requester(const struct clues *clues)
{
    return clues->observation->heading == HEADING_VISITED ? clues->home
           : clues->observation->heading == HEADING_HOME  ? last_visited(clues)
                                                          : NULL;
}

/* Anyone may send through a shared hop, so a network is not taken for the sender against the realm or title.
 */
static const struct network *claimed_requester(const struct clues *clues, const struct network *responder)
{
    const struct network *network = network_of_node(clues, clues->requester);
    if (network || (network = first_claimed_besides(clues, responder)))
        return network;
    network = implied_requester(clues);
    return network && !network_disowns_node(clues->networks, network, clues->requester) ? network : NULL;
}

/* Where the addresses show nothing: inside a core, or with no agreements. */
static struct parties parties_by_content(const struct clues *clues)
{
    const struct observation *observation = clues->observation;
    const struct content *content = &observation->message->content;
    const struct network *own = networks_own_by_plmn(clues->networks),
                         *origin = network_of_node(clues, clues->requester);
    struct parties parties = {.responder = claimed_responder(clues)};
    if (!parties.responder &&
        (origin ? origin->name && origin != own
                : observation->heading == HEADING_VISITED && clues->home && clues->home->name))
        parties.responder = own;
    parties.requester = origin != parties.responder ? origin : NULL;
    if (!parties.requester && !(parties.requester = first_claimed_besides(clues, parties.responder)))
        parties.requester = implied_requester(clues);
    if (!own || !parties.responder || parties.responder == own)
        return parties;

    /* The tap is in the operator's network, so what goes to another comes from the operator, whatever it
     * claims; unless all of it speaks of that other network alone, as its inner traffic does in a lab's
     * capture. */
    bool has_target = plmn_is_set(content->target);
    bool is_about_roamer =
        subscriber_is_set(&observation->subscriber) && (parties.responder->name || has_target);
    if (parties.requester || is_about_roamer || (has_target && !content->claims.count))
        parties.requester = own;
    return parties;
}

/* `known` is the network that a connection or a session has shown there; it may be NULL. */
static const struct network *behind_shared_hop(const struct clues *clues, const struct hop *hop,
                                               const struct address *address, const struct network *claimed,
                                               const struct network *known)
{
    if (claimed && claimed != clues->networks->own && hop_may_bring(hop, address, claimed))
        return claimed;
    return known ? known : hop->network;
}

/* The far end of a carrier's traffic is the operator's, even at an address that the agreements leave out. */
static struct parties parties_at_hops(const struct clues *clues)
{
    const struct network *own = clues->networks->own;
    return (struct parties){clues->from.network || !clues->to.carrier ? clues->from.network : own,
                            clues->to.network || !clues->from.carrier ? clues->to.network : own};
}

/* A certificate that names one of a carrier's partners outweighs whatever is claimed under it. */
static const struct network *party_on_link(const struct clues *clues, enum link_side side,
                                           const struct network *claimed)
{
    const struct link *link = clues->observation->link;
    const struct hop *hop = side == LINK_CLIENT ? &clues->from : &clues->to;
    const struct address *address = link_address(link, side);
    const struct network *known = link->networks[side];
    if (hop->is_shared)
        return hop->carrier && link->is_certified[side]
                   ? known
                   : behind_shared_hop(clues, hop, address, claimed, known);
    bool may_differ = !hop->network && claimed && claimed != known;
    return !known || (may_differ && networks_saw_sepp(clues->networks, claimed, address)) ? claimed : known;
}

static struct parties parties_on_n32(const struct clues *clues)
{
    const struct observation *observation = clues->observation;
    const struct network *own = clues->networks->own, *client = observation->link->networks[LINK_CLIENT],
                         *server = observation->link->networks[LINK_SERVER];
    if (clues->from.network && clues->to.network && !clues->from.is_shared && !clues->to.is_shared)
        return (struct parties){client, server};
    if (clues->from.is_shared || clues->to.is_shared) {
        const struct network *responder = party_on_link(clues, LINK_SERVER, claimed_responder(clues));
        return (struct parties){party_on_link(clues, LINK_CLIENT, claimed_requester(clues, responder)),
                                responder};
    }
    struct parties said = parties_by_content(clues);
    if (server && !client)
        said.requester = server != own && own ? own : first_claimed_besides(clues, server);
    struct parties parties = {party_on_link(clues, LINK_CLIENT, said.requester),
                              party_on_link(clues, LINK_SERVER, said.responder)};
    if (!server && parties.requester && parties.requester != own && own)
        parties.responder = own;
    return parties.requester != parties.responder ? parties : (struct parties){client, server};
}

/* Without a SEPP between them, the addresses are the nodes' own, unless an agent relays the message. */
static struct parties parties_of_datagram(const struct clues *clues)
{
    const struct observation *observation = clues->observation;
    struct parties parties = parties_at_hops(clues);
    if (clues->from.carrier || clues->to.carrier ||
        (parties.requester && parties.responder && parties.requester != parties.responder)) {
        if (clues->to.is_shared || !parties.responder)
            parties.responder =
                behind_shared_hop(clues, &clues->to, &clues->asking.dst, claimed_responder(clues), NULL);
        if (clues->from.is_shared || !parties.requester)
            parties.requester = behind_shared_hop(clues, &clues->from, &clues->asking.src,
                                                  claimed_requester(clues, parties.responder), NULL);
        return parties;
    }
    /* An agent that the agreements leave out may bring a partner's request to the operator's address. */
    const struct network *own = clues->networks->own,
                         *origin = own && !parties.requester && parties.responder == own
                                       ? network_of_node(clues, clues->requester)
                                       : NULL;
    if (origin && origin->name && origin != own)
        return (struct parties){origin, own};
    /* A shared radio network may give another PLMN than the serving one for a subscriber at home. */
    const struct network *home = clues->home;
    if (observation->message->gtpc && home && !(home->name && home != own))
        LIST_EACH(claim, observation->message->content.claims)
            if (plmn_list_has(&home->plmns, claim->plmn)) {
                networks_note_n4(home); /* S5 is as private to a network as N4 is */
                return (struct parties){0};
            }
    return parties_by_content(clues);
}

static void take_parties(struct observation *observation, struct parties parties)
{
    bool answers = observation->message && observation->message->role == ROLE_RESPONSE;
    observation->sender = answers ? parties.responder : parties.requester;
    observation->receiver = answers ? parties.requester : parties.responder;
}

static bool are_two(struct parties parties)
{
    return parties.requester && parties.responder && parties.requester != parties.responder;
}

void parties_find_by_address(struct observation *observation)
{
    struct clues clues = clues_of(NULL, observation);
    struct parties parties = parties_at_hops(&clues);
    const struct network *known = observation->roaming.partner, *named;
    if (clues.from.is_shared)
        parties.requester =
            behind_shared_hop(&clues, &clues.from, &clues.asking.src,
                              (named = network_of_node(&clues, clues.requester)) ? named : known, NULL);
    if (clues.to.is_shared)
        parties.responder =
            behind_shared_hop(&clues, &clues.to, &clues.asking.dst,
                              (named = network_of_node(&clues, clues.responder)) ? named : known, NULL);
    take_parties(observation, parties);
    observation->crosses_border = are_two(parties);
    if (observation->crosses_border && !known)
        observation->roaming = roaming_between(clues.networks, observation->sender, observation->receiver);
    if (clues.from.carrier || clues.to.carrier)
        roaming_add_carrier(&observation->roaming, clues.networks, &observation->ends);
}

/* Of a partner's several PLMNs, the one that the message or its session names. */
static void name_partners_plmn(struct observation *observation, const struct roaming *before)
{
    struct roaming *roaming = &observation->roaming;
    if (!roaming->partner || (roaming->partner->plmns.count == 1 && roaming->partner->name))
        return;
    if (before->partner && before->partner == before->visited &&
        plmn_list_has(&roaming->partner->plmns, before->plmn))
        roaming->plmn = before->plmn;
    if (roaming->partner != roaming->home)
        LIST_EACH(claim, observation->message->content.claims)
            if (claim->plmn.form != PLMN_PADDED && plmn_list_has(&roaming->partner->plmns, claim->plmn))
                roaming->plmn = claim->plmn;
}

static void find_roaming(const struct clues *clues, struct observation *observation, struct parties parties)
{
    const struct network *home = clues->home;
    bool goes_home = observation->heading == HEADING_HOME ||
                     (observation->heading != HEADING_VISITED && home && home == parties.responder);
    bool comes_from_home = observation->heading == HEADING_VISITED || (home && home == parties.requester);
    if (!clues->networks->own && are_two(parties))
        networks_note_relation(parties.requester, parties.responder,
                               goes_home         ? parties.requester
                               : comes_from_home ? parties.responder
                                                 : NULL);
    struct roaming before = observation->roaming;
    observation->roaming =
        goes_home
            ? roaming_of(clues->networks, parties.responder, parties.requester, &observation->subscriber)
        : comes_from_home
            ? roaming_of(clues->networks, parties.requester, parties.responder, &observation->subscriber)
            : roaming_between(clues->networks, parties.responder, parties.requester);
    if (clues->from.carrier || clues->to.carrier)
        roaming_add_carrier(&observation->roaming, clues->networks, &observation->ends);
    name_partners_plmn(observation, &before);
}

/* An SMF tells its own AMF of a session's status in the same words as its peer abroad. */
static bool may_cross_by_content(const struct observation *observation)
{
    if (observation->message->diameter || observation->message->map)
        return true;
    return observation->heading != HEADING_UNKNOWN &&
           (observation->procedure != PROCEDURE_SESSION_STATUS || observation->context);
}

/* On N32, a PRINS context or the request of a response may have named the networks already. */
static struct parties parties_of(const struct clues *clues, bool on_n32)
{
    const struct observation *observation = clues->observation;
    const struct sbi_message *sbi = observation->message->sbi;
    if (on_n32 && observation->sender && observation->receiver && !observation->sender->is_carrier &&
        !observation->receiver->is_carrier && (sbi->prins || observation->crosses_border))
        return observation->message->role == ROLE_REQUEST
                   ? (struct parties){observation->sender, observation->receiver}
                   : (struct parties){observation->receiver, observation->sender};
    return on_n32 ? parties_on_n32(clues) : sbi ? parties_by_content(clues) : parties_of_datagram(clues);
}

void parties_find(struct subscribers *subscribers, struct observation *observation)
{
    bool on_n32 = observation->link && observation->link->is_n32 && observation->message->sbi;
    if (!on_n32 && !may_cross_by_content(observation))
        return;
    struct clues clues = clues_of(subscribers, observation);
    clues.home = home_of_subscriber(&clues);
    struct parties parties = parties_of(&clues, on_n32);
    observation->crosses_border = on_n32 || are_two(parties) ||
                                  (!observation->message->sbi && (clues.from.carrier || clues.to.carrier));
    if (!observation->crosses_border) {
        observation->roaming = (struct roaming){0};
        if (states_serving_network(observation))
            subscribers_note(subscribers, &observation->subscriber, NULL);
        return;
    }
    take_parties(observation, parties);
    find_roaming(&clues, observation, parties);
    if (observation->roaming.visited && observation->roaming.home == clues.home)
        subscribers_note(subscribers, &observation->subscriber, observation->roaming.visited);
}

bool sender_may_be(const struct observation *observation, const struct network *network)
{
    const struct networks *networks = observation->run->networks;
    if (!observation->sender || !observation->sender->is_carrier)
        return !observation->sender || observation->sender == network;
    struct hop hop = networks_hop(networks, &observation->ends.src);
    return network != networks->own && hop_may_bring(&hop, &observation->ends.src, network) &&
           !network_disowns_node(networks, network, &observation->message->origin);
}

struct text sender_label(const struct observation *observation)
{
    const struct network *sender = observation->sender;
    if (!sender)
        return text_printf("An unknown network");
    return network_is_listed_carrier(sender) ? text_printf("A network behind %s", sender->name)
           : sender->is_carrier
               ? text_printf("One of the partners at %s", address_text(&observation->ends.src).s)
               : network_label(sender);
}
