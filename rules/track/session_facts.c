/* What a session learns from its messages, and how that is kept. */
#include "base/memory.h"
#include "rules/track/tunnels.h"

/* It is compared as bytes up to its last member, and its copy has a zero after that. */
_Static_assert(offsetof(struct roaming, direction) + 2 == sizeof(struct roaming), "one byte of padding");

static const struct roaming no_roaming;

struct session_extras *session_obtain_extras(struct sessions *sessions, struct session *session)
{
    if (!session->extras)
        session->extras = small_take(&sessions->memory, sizeof *session->extras);
    return session->extras;
}

struct flow *session_obtain_flow(struct sessions *sessions, struct session *session, uint8_t qfi)
{
    struct flow *known = session_flow(session, qfi);
    if (known)
        return known;
    struct flow *flows = &session->only_flow;
    bool is_inside = session->flows.items == flows;
    if (session->flows.count)
        flows = session_list_grow(sessions, is_inside ? NULL : session->flows.items, session->flows.count,
                                  sizeof *flows);
    if (flows && is_inside)
        *flows = session->only_flow;
    if (!flows)
        return NULL;
    session->flows.items = flows;
    flows[session->flows.count] = (struct flow){.qos.qfi = qfi};
    return &flows[session->flows.count++];
}

void session_stop_lending(struct sessions *sessions, struct session *session)
{
    for (size_t i = 0; session->lends_meters && i < session->flows.count; i++) {
        struct flow *flow = &session->flows.items[i];
        if (flow->meters == session->meters &&
            (flow->meters = small_take(&sessions->memory, sizeof session->meters)))
            memcpy(flow->meters, session->meters, sizeof session->meters);
    }
    session->lends_meters = false;
}

void flow_set_meters(struct sessions *sessions, struct session *session, struct flow *flow,
                     const struct meter meters[2])
{
    if (flow->meters == session->meters)
        session_stop_lending(sessions, session);
    if (!flow->meters && !session->lends_meters &&
        memcmp(meters, session->meters, sizeof session->meters) == 0) {
        flow->meters = session->meters;
        session->lends_meters = true;
    } else if (flow->meters || (flow->meters = small_take(&sessions->memory, sizeof session->meters))) {
        memcpy(flow->meters, meters, sizeof session->meters);
    }
}

void session_learn_addresses(struct session *session, const struct ue_addresses *ue)
{
    if (address_is_set(&ue->ipv4.address))
        session->ue.ipv4 = ue->ipv4;
    if (address_is_set(&ue->ipv6.address))
        session->ue.ipv6 = ue->ipv6;
}

bool session_routes_address(const struct session *session, const struct address *address)
{
    return session_has_ue_address(session, address) ||
           prefixes_contain(session_extras(session)->routes.items, session_extras(session)->routes.count,
                            address);
}

void session_add_route(struct sessions *sessions, struct session *session, struct prefix route)
{
    LIST_EACH(known, session_extras(session)->routes)
        if (known->length <= route.length && prefix_contains(known, &route.address))
            return;
    struct session_extras *extras = session_obtain_extras(sessions, session);
    struct prefix *routes =
        extras ? session_list_grow(sessions, extras->routes.items, extras->routes.count, sizeof route) : NULL;
    session->has_unknown_address[address_is_ipv4(&route.address)] |= !routes;
    if (!routes)
        return;
    extras->routes.items = routes;
    routes[extras->routes.count++] = route;
}

struct subscriber session_subscriber(const struct session *session)
{
    struct subscriber subscriber = {""};
    if (session_identity(session) == session->identity)
        memcpy(subscriber.text, session->identity, sizeof session->identity);
    else
        bytes_copy_text(bytes_of(session_identity(session)), subscriber.text, sizeof subscriber.text);
    return subscriber;
}

void session_learn_identity(struct sessions *sessions, struct session *session, const char *identity)
{
    if (!*identity || session_has_imsi(session) || strcmp(identity, session_identity(session)) == 0)
        return;
    size_t size = strlen(identity) + 1;
    bool is_short = size <= sizeof session->identity;
    memset(session->identity, 0, sizeof session->identity);
    if (is_short)
        memcpy(session->identity, identity, size);
    if (is_short ? !session->extras : !session_obtain_extras(sessions, session))
        return;
    free(session->extras->long_identity);
    session->extras->long_identity = is_short ? NULL : memory_copy_text(identity);
}

void session_set_roaming(struct sessions *sessions, struct session *session, struct roaming roaming)
{
    struct bytes value = {(const uint8_t *)&roaming,
                          offsetof(struct roaming, direction) + sizeof roaming.direction};
    const struct roaming *old = session->roaming, *shared = NULL;
    if (old && memcmp(old, value.data, value.size) == 0)
        return;
    if (memcmp(&no_roaming, value.data, value.size) != 0)
        shared = shared_value_take(&sessions->shared, value);
    session->roaming = shared ? shared : &no_roaming;
    if (old != &no_roaming)
        shared_value_give(&sessions->shared, old);
}

void session_learn_roaming(struct sessions *sessions, struct session *session, const struct roaming *roaming)
{
    if (!roaming->partner || (session->roaming->partner && !(roaming->home && roaming->visited)))
        return;
    struct roaming learnt = *roaming;
    if (!learnt.carrier && learnt.partner == session->roaming->partner)
        learnt.carrier = session->roaming->carrier; /* a hop inside the operator does not show it */
    session_set_roaming(sessions, session, learnt);
}

void session_set_dnn(struct sessions *sessions, struct session *session, const char *dnn)
{
    if (session->dnn || !dnn)
        return;
    session->dnn = shared_value_take(&sessions->shared, bytes_of(dnn));
    session->is_ims = strcmp(dnn, "ims") == 0;
}

void session_unsettle(struct session *session)
{
    session->passed_qfis = 0;
    for (struct tunnel *tunnel = session->tunnels; tunnel; tunnel = tunnel->next)
        tunnel->is_settled = false;
}

void session_learn(struct sessions *sessions, struct session *session, const struct observation *observation)
{
    const struct content *content = &observation->message->content;
    if (session->minute && session->roaming->partner &&
        observation->roaming.partner != session->roaming->partner)
        session_book_traffic(sessions, session); /* for the partner that it is leaving */
    session_learn_identity(sessions, session, observation->subscriber.text);
    session_learn_roaming(sessions, session, &observation->roaming);
    if (!session->roaming->partner && *session_identity(session)) {
        struct subscriber subscriber = session_subscriber(session);
        session_set_roaming(sessions, session, roaming_of_subscriber(sessions->subscribers, &subscriber));
    }
    session_learn_addresses(session, &content->ue);
    LIST_EACH(route, content->ue_routes)
        session_add_route(sessions, session, *route);
    bool is_ipv4_left_open = observation->message->role == ROLE_RESPONSE &&
                             content->session_type == SESSION_TYPE_IPV4V6 &&
                             !address_is_set(&session->ue.ipv4.address);
    session->has_unknown_address[true] |= content->ue_address_by_dhcp || is_ipv4_left_open;
    if (content->dnn.size && !session->dnn)
        session_set_dnn(sessions, session, dnn_normalise(content->dnn).s);
    if (content->slice.is_set)
        session->slice = content->slice;
    if (content->rat)
        session->rat = (uint8_t)content->rat;
    if (content->payload)
        session->payload = (uint8_t)content->payload;
    if (content->session_id)
        session->number = content->session_id;
    session->is_emergency |= content->is_emergency;
    session->last_seen = observation->frame->time;
    session_unsettle(session);
    table_touch(&sessions->all, session, observation->run->now);
    sessions->events.on_changed(sessions->events.owner, session);
}

void sessions_unsettle(struct sessions *sessions)
{
    struct session *session;
    TABLE_EACH(session, &sessions->all)
        session_unsettle(session);
}

void observation_add_session(const struct session *session, struct observation *observation)
{
    observation->session_id = session->key;
    if (!subscriber_imsi(&observation->subscriber).size && *session_identity(session))
        observation->subscriber = session_subscriber(session);
    if (observation->roaming.partner || session->is_back_home)
        return;
    const struct network *carrier = observation->roaming.carrier;
    observation->roaming = *session->roaming;
    if (carrier)
        observation->roaming.carrier = carrier;
}
