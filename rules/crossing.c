#include "rules/crossing.h"

#include "dissect/sbi.h"
#include "rules/state.h"

struct parties {
    const struct network *requester, *responder;
};

const struct terms *roaming_terms(const struct roaming *roaming)
{
    static const struct terms none;
    return roaming->partner ? &roaming->partner->terms : &none;
}

/* Where neither is the operator, `a` is taken for the partner, unless only `b` has an agreement. */
struct roaming roaming_between(const struct engine *engine, const struct network *a, const struct network *b)
{
    const struct network *partner =
        !a || a == engine->own || (b && b != engine->own && b->name && !a->name) ? b : a;
    if (!partner || partner == engine->own)
        return (struct roaming){0};
    return (struct roaming){.partner = partner, .plmn = partner->plmns.items[0]};
}

static struct roaming roaming_of(const struct engine *engine, const struct network *home,
                                 const struct network *visited, const struct subscriber *subscriber)
{
    struct roaming roaming = roaming_between(engine, home, visited);
    roaming.home = home;
    roaming.visited = visited;
    if (engine->own)
        roaming.direction = visited == engine->own ? ROAMING_INBOUND
                            : home == engine->own  ? ROAMING_OUTBOUND
                                                   : 0;
    struct plmn plmn = home && roaming.partner == home ? network_plmn_of(home, subscriber) : (struct plmn){0};
    if (plmn_is_set(plmn))
        roaming.plmn = plmn;
    return roaming;
}

struct roaming roaming_across(const struct engine *engine, const struct network *from,
                              const struct network *to, bool is_uplink)
{
    return roaming_of(engine, is_uplink ? to : from, is_uplink ? from : to, &(struct subscriber){""});
}

/* An operator whose PLMNs are not given cannot be told from the traffic's own networks. */
static const struct network *operator_by_plmn(const struct engine *engine)
{
    return engine->own && engine->own->has_all_plmns ? engine->own : NULL;
}

struct roaming roaming_of_subscriber(struct engine *engine, const struct subscriber *subscriber)
{
    const struct network *home = networks_home_of(&engine->networks, subscriber),
                         *visited = roamers_visited(engine, subscriber);
    if (!visited && home && home->name)
        visited = operator_by_plmn(engine);
    return home && visited && home != visited ? roaming_of(engine, home, visited, subscriber)
                                              : (struct roaming){0};
}

static const struct network *first_claimed_besides(struct engine *engine, const struct content *content,
                                                   const struct network *other)
{
    for (size_t i = 0; i < content->claims.count; i++) {
        struct plmn plmn = content->claims.items[i].plmn;
        if (!other || !plmn_list_has(&other->plmns, plmn))
            return networks_obtain(&engine->networks, plmn);
    }
    return NULL;
}

static const struct network *home_of_subscriber(struct scene *scene)
{
    const struct content *content = &scene->message->content;
    struct networks *networks = &scene->engine->networks;
    /* A PLMN in the message that fits the IMSI shows how long its MNC is. */
    if (subscriber_belongs_to(&scene->subscriber, content->target))
        networks_obtain(networks, content->target);
    for (size_t i = 0; i < content->claims.count; i++)
        if (subscriber_belongs_to(&scene->subscriber, content->claims.items[i].plmn))
            networks_obtain(networks, content->claims.items[i].plmn);
    return networks_home_of(networks, &scene->subscriber);
}

/* These say where the subscriber is now, so what was known before does not count. */
static bool states_serving_network(const struct scene *scene)
{
    return scene->message->content.claims.count &&
           (scene->procedure == PROCEDURE_AUTHENTICATION || scene->procedure == PROCEDURE_REGISTRATION ||
            scene->procedure == PROCEDURE_SESSION_CREATE);
}

static struct parties parties_by_content(struct scene *scene, const struct network *home)
{
    struct engine *engine = scene->engine;
    const struct content *content = &scene->message->content;
    const struct network *own = operator_by_plmn(engine),
                         *target = networks_obtain(&engine->networks, content->target);
    const struct network *visited = states_serving_network(scene) ? NULL
                                    : scene->roaming.visited      ? scene->roaming.visited
                                                             : roamers_visited(engine, &scene->subscriber);
    struct parties parties = {.responder = target};
    if (!target && scene->heading == HEADING_HOME)
        parties.responder = home;
    if (!target && scene->heading == HEADING_VISITED)
        parties.responder = visited ? visited : home && home->name ? own : NULL;
    parties.requester = first_claimed_besides(engine, content, parties.responder);
    if (!parties.requester && scene->heading == HEADING_VISITED)
        parties.requester = home;
    if (!parties.requester && scene->heading == HEADING_HOME)
        parties.requester = visited;
    if (!own || !parties.responder || parties.responder == own)
        return parties;

    /* The tap is in the operator's network, so what goes to another comes from the operator, whatever it
     * claims; unless all of it speaks of that other network alone, as its inner traffic does in a lab's
     * capture. */
    bool is_about_roamer = subscriber_is_set(&scene->subscriber) && (parties.responder->name || target);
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

static struct parties parties_on_n32(struct scene *scene, const struct network *home)
{
    struct engine *engine = scene->engine;
    const struct link *link = scene->link;
    if (scene->message->sbi->prins && scene->sender &&
        scene->receiver) /* from its context, since the connection may be an IPX provider's */
        return scene->message->role == ROLE_REQUEST ? (struct parties){scene->sender, scene->receiver}
                                                    : (struct parties){scene->receiver, scene->sender};
    struct parties said = parties_by_content(scene, home);
    if (link->server && !link->client)
        said.requester = link->server != engine->own && engine->own
                             ? engine->own
                             : first_claimed_besides(engine, &scene->message->content, link->server);
    struct parties parties = {at_address(link->client, &link->ends.src, said.requester),
                              at_address(link->server, &link->ends.dst, said.responder)};
    if (!link->server && parties.requester && parties.requester != engine->own && engine->own)
        parties.responder = engine->own;
    if (parties.requester == parties.responder)
        parties = (struct parties){link->client, link->server};
    return parties;
}

/* Without a SEPP between them, the addresses are the nodes' own, unless an agent relays the message. */
static struct parties parties_by_address(struct scene *scene, const struct network *home)
{
    struct engine *engine = scene->engine;
    struct ends asking = scene->message->role == ROLE_RESPONSE ? ends_reversed(&scene->ends) : scene->ends;
    const struct network *from = networks_by_address(&engine->networks, &asking.src),
                         *to = networks_by_address(&engine->networks, &asking.dst);
    struct parties said = parties_by_content(scene, home);
    if (from && to && from != to)
        return (struct parties){at_address(from, &asking.src, said.requester),
                                at_address(to, &asking.dst, said.responder)};
    /* A shared radio network may give another PLMN than the serving one for a subscriber at home. */
    const struct content *content = &scene->message->content;
    for (size_t i = 0;
         scene->message->gtpc && home && !(home->name && home != engine->own) && i < content->claims.count;
         i++)
        if (plmn_list_has(&home->plmns, content->claims.items[i].plmn))
            return (struct parties){0};
    return said;
}

void crossing_find_ends(struct scene *scene)
{
    const struct networks *networks = &scene->engine->networks;
    scene->sender = networks_by_address(networks, &scene->ends.src);
    scene->receiver = networks_by_address(networks, &scene->ends.dst);
    scene->crosses = scene->sender && scene->receiver && scene->sender != scene->receiver;
    if (scene->crosses && !scene->roaming.partner)
        scene->roaming = roaming_between(scene->engine, scene->sender, scene->receiver);
}

static void name_claimed_plmn(struct scene *scene)
{
    const struct content *content = &scene->message->content;
    struct roaming *roaming = &scene->roaming;
    for (size_t i = 0; roaming->partner && roaming->partner != roaming->home && i < content->claims.count;
         i++)
        if (content->claims.items[i].plmn.form != PLMN_PADDED &&
            plmn_list_has(&roaming->partner->plmns, content->claims.items[i].plmn))
            roaming->plmn = content->claims.items[i].plmn;
}

void crossing_find(struct scene *scene)
{
    struct engine *engine = scene->engine;
    bool on_n32 = scene->link && scene->link->is_n32;
    /* An SMF tells its own AMF of a session's status in the same words as its peer abroad. */
    bool may_cross =
        scene->heading != HEADING_UNKNOWN && (scene->procedure != PROCEDURE_SESSION_STATUS || scene->leg);
    if (!on_n32 && !may_cross)
        return;
    const struct network *home = scene->roaming.home ? scene->roaming.home : home_of_subscriber(scene);
    struct parties parties = on_n32                ? parties_on_n32(scene, home)
                             : scene->message->sbi ? parties_by_content(scene, home)
                                                   : parties_by_address(scene, home);
    scene->crosses =
        on_n32 || (parties.requester && parties.responder && parties.requester != parties.responder);
    if (!scene->crosses) {
        scene->roaming = (struct roaming){0};
        if (states_serving_network(scene))
            roamers_note(engine, &scene->subscriber, NULL);
        return;
    }
    bool is_request = scene->message->role != ROLE_RESPONSE;
    scene->sender = is_request ? parties.requester : parties.responder;
    scene->receiver = is_request ? parties.responder : parties.requester;
    bool goes_home = scene->heading == HEADING_HOME ||
                     (scene->heading != HEADING_VISITED && home && home == parties.responder);
    bool comes_from_home = scene->heading == HEADING_VISITED || (home && home == parties.requester);
    struct plmn known_plmn = scene->roaming.partner && scene->roaming.partner == scene->roaming.visited
                                 ? scene->roaming.plmn
                                 : (struct plmn){0};
    scene->roaming = goes_home ? roaming_of(engine, parties.responder, parties.requester, &scene->subscriber)
                     : comes_from_home
                         ? roaming_of(engine, parties.requester, parties.responder, &scene->subscriber)
                         : roaming_between(engine, parties.responder, parties.requester);
    if (scene->roaming.partner && plmn_list_has(&scene->roaming.partner->plmns, known_plmn))
        scene->roaming.plmn = known_plmn;
    name_claimed_plmn(scene);
    if (scene->roaming.visited && scene->roaming.home == home)
        roamers_note(engine, &scene->subscriber, scene->roaming.visited);
}
