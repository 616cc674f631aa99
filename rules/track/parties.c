#include "rules/track/parties.h"

#include "dissect/sbi/sbi.h"
#include "rules/track/links.h"

struct parties {
    const struct network *requester, *responder;
};

static const struct network *first_claimed_besides(struct networks *networks, const struct content *content,
                                                   const struct network *other)
{
    for (size_t i = 0; i < content->claims.count; i++) {
        struct plmn plmn = content->claims.items[i].plmn;
        if (!other || !plmn_list_has(&other->plmns, plmn))
            return networks_obtain(networks, plmn);
    }
    return NULL;
}

static const struct network *home_of_subscriber(struct observation *observation)
{
    const struct content *content = &observation->message->content;
    struct networks *networks = observation->run->networks;
    /* A PLMN in the message that fits the IMSI shows how long its MNC is. */
    if (subscriber_belongs_to(&observation->subscriber, content->target))
        networks_obtain(networks, content->target);
    for (size_t i = 0; i < content->claims.count; i++)
        if (subscriber_belongs_to(&observation->subscriber, content->claims.items[i].plmn))
            networks_obtain(networks, content->claims.items[i].plmn);
    return networks_home_of(networks, &observation->subscriber);
}

/* These say where the subscriber is now, so what was known before does not count. */
static bool states_serving_network(const struct observation *observation)
{
    return observation->message->content.claims.count &&
           (observation->procedure == PROCEDURE_AUTHENTICATION ||
            observation->procedure == PROCEDURE_REGISTRATION ||
            observation->procedure == PROCEDURE_SESSION_CREATE);
}

static struct parties parties_by_content(const struct subscribers *subscribers,
                                         struct observation *observation, const struct network *home)
{
    struct networks *networks = observation->run->networks;
    const struct content *content = &observation->message->content;
    const struct network *own = networks_own_by_plmn(networks),
                         *target = networks_obtain(networks, content->target);
    const struct network *visited = states_serving_network(observation) ? NULL
                                    : observation->roaming.visited
                                        ? observation->roaming.visited
                                        : subscribers_visited(subscribers, &observation->subscriber);
    struct parties parties = {.responder = target};
    if (!target && observation->heading == HEADING_HOME)
        parties.responder = home;
    if (!target && observation->heading == HEADING_VISITED)
        parties.responder = visited ? visited : home && home->name ? own : NULL;
    parties.requester = first_claimed_besides(networks, content, parties.responder);
    if (!parties.requester && observation->heading == HEADING_VISITED)
        parties.requester = home;
    if (!parties.requester && observation->heading == HEADING_HOME)
        parties.requester = visited;
    if (!own || !parties.responder || parties.responder == own)
        return parties;

    /* The tap is in the operator's network, so what goes to another comes from the operator, whatever it
     * claims; unless all of it speaks of that other network alone, as its inner traffic does in a lab's
     * capture. */
    bool is_about_roamer = subscriber_is_set(&observation->subscriber) && (parties.responder->name || target);
    if (parties.requester || is_about_roamer || (target && !content->claims.count))
        parties.requester = own;
    return parties;
}

/* Partners that share a SEPP share its address, and are told apart by the PLMN in the message. */
static const struct network *at_address(const struct network *by_link, const struct address *address,
                                        const struct network *by_content)
{
    if (!by_link)
        return by_content;
    return by_content && network_has_address(by_content, address) && network_has_address(by_link, address)
               ? by_content
               : by_link;
}

static struct parties parties_on_n32(const struct subscribers *subscribers, struct observation *observation,
                                     const struct network *home)
{
    struct networks *networks = observation->run->networks;
    const struct link *link = observation->link;
    if (observation->message->sbi->prins && observation->sender &&
        observation->receiver) /* from its context, since the connection may be an IPX provider's */
        return observation->message->role == ROLE_REQUEST
                   ? (struct parties){observation->sender, observation->receiver}
                   : (struct parties){observation->receiver, observation->sender};
    struct parties said = parties_by_content(subscribers, observation, home);
    if (link->server && !link->client)
        said.requester = link->server != networks->own && networks->own
                             ? networks->own
                             : first_claimed_besides(networks, &observation->message->content, link->server);
    struct parties parties = {at_address(link->client, &link->ends.src, said.requester),
                              at_address(link->server, &link->ends.dst, said.responder)};
    if (!link->server && parties.requester && parties.requester != networks->own && networks->own)
        parties.responder = networks->own;
    if (parties.requester == parties.responder)
        parties = (struct parties){link->client, link->server};
    return parties;
}

/* Without a SEPP between them, the addresses are the nodes' own, unless an agent relays the message. */
static struct parties parties_by_address(const struct subscribers *subscribers,
                                         struct observation *observation, const struct network *home)
{
    struct networks *networks = observation->run->networks;
    struct ends asking =
        observation->message->role == ROLE_RESPONSE ? ends_reversed(&observation->ends) : observation->ends;
    const struct network *from = networks_by_address(networks, &asking.src),
                         *to = networks_by_address(networks, &asking.dst);
    struct parties said = parties_by_content(subscribers, observation, home);
    if (from && to && from != to)
        return (struct parties){at_address(from, &asking.src, said.requester),
                                at_address(to, &asking.dst, said.responder)};
    /* A shared radio network may give another PLMN than the serving one for a subscriber at home. */
    const struct content *content = &observation->message->content;
    for (size_t i = 0; observation->message->gtpc && home && !(home->name && home != networks->own) &&
                       i < content->claims.count;
         i++)
        if (plmn_list_has(&home->plmns, content->claims.items[i].plmn))
            return (struct parties){0};
    return said;
}

void parties_find_by_address(struct observation *observation)
{
    const struct networks *networks = observation->run->networks;
    observation->sender = networks_by_address(networks, &observation->ends.src);
    observation->receiver = networks_by_address(networks, &observation->ends.dst);
    observation->crosses_border =
        observation->sender && observation->receiver && observation->sender != observation->receiver;
    if (observation->crosses_border && !observation->roaming.partner)
        observation->roaming = roaming_between(networks, observation->sender, observation->receiver);
}

static void name_claimed_plmn(struct observation *observation)
{
    const struct content *content = &observation->message->content;
    struct roaming *roaming = &observation->roaming;
    for (size_t i = 0; roaming->partner && roaming->partner != roaming->home && i < content->claims.count;
         i++)
        if (content->claims.items[i].plmn.form != PLMN_PADDED &&
            plmn_list_has(&roaming->partner->plmns, content->claims.items[i].plmn))
            roaming->plmn = content->claims.items[i].plmn;
}

void parties_find(struct subscribers *subscribers, struct observation *observation)
{
    struct networks *networks = observation->run->networks;
    bool on_n32 = observation->link && observation->link->is_n32;
    /* An SMF tells its own AMF of a session's status in the same words as its peer abroad. */
    bool may_cross = observation->heading != HEADING_UNKNOWN &&
                     (observation->procedure != PROCEDURE_SESSION_STATUS || observation->context);
    if (!on_n32 && !may_cross)
        return;
    const struct network *home =
        observation->roaming.home ? observation->roaming.home : home_of_subscriber(observation);
    struct parties parties = on_n32                      ? parties_on_n32(subscribers, observation, home)
                             : observation->message->sbi ? parties_by_content(subscribers, observation, home)
                                                         : parties_by_address(subscribers, observation, home);
    observation->crosses_border =
        on_n32 || (parties.requester && parties.responder && parties.requester != parties.responder);
    if (!observation->crosses_border) {
        observation->roaming = (struct roaming){0};
        if (states_serving_network(observation))
            subscribers_note(subscribers, &observation->subscriber, NULL);
        return;
    }
    bool is_request = observation->message->role != ROLE_RESPONSE;
    observation->sender = is_request ? parties.requester : parties.responder;
    observation->receiver = is_request ? parties.responder : parties.requester;
    bool goes_home = observation->heading == HEADING_HOME ||
                     (observation->heading != HEADING_VISITED && home && home == parties.responder);
    bool comes_from_home = observation->heading == HEADING_VISITED || (home && home == parties.requester);
    struct plmn known_plmn =
        observation->roaming.partner && observation->roaming.partner == observation->roaming.visited
            ? observation->roaming.plmn
            : (struct plmn){0};
    observation->roaming =
        goes_home ? roaming_of(networks, parties.responder, parties.requester, &observation->subscriber)
        : comes_from_home
            ? roaming_of(networks, parties.requester, parties.responder, &observation->subscriber)
            : roaming_between(networks, parties.responder, parties.requester);
    if (observation->roaming.partner && plmn_list_has(&observation->roaming.partner->plmns, known_plmn))
        observation->roaming.plmn = known_plmn;
    name_claimed_plmn(observation);
    if (observation->roaming.visited && observation->roaming.home == home)
        subscribers_note(subscribers, &observation->subscriber, observation->roaming.visited);
}
