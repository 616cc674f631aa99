#include "rules/track/sessions.h"

#include "base/hash.h"
#include "base/memory.h"
#include "rules/track/n4_rules.h"
#include "rules/track/tunnels.h"

#define IDLE_TIME (30 * DAY)
#define DOOM_TIME (5 * SECOND)
#define AFTERLIFE (5 * MINUTE) /* for telling whose a stale tunnel was */

struct ended_session {
    uint64_t key;
};

struct doomed_context {
    uint64_t key;
    const char *cause;
};

struct handle_entry {
    uint64_t key;
    struct session_context *context;
    bool is_callback;
};

static void remove_handle(struct sessions *sessions, const struct session_context *context, uint64_t key)
{
    struct handle_entry *entry = key ? table_find(&sessions->handles, &key) : NULL;
    if (entry && entry->context == context)
        table_remove(&sessions->handles, entry);
}

static void free_context(struct sessions *sessions, struct session_context *context)
{
    struct session_context **link = &context->session->contexts;
    while (*link != context)
        link = &(*link)->next;
    *link = context->next;
    context_enlist(context, NULL);
    n4_state_free(context->n4);
    free(context->gtp_nodes);
    free(context->eps);
    free(context->refs.items);
    if (sessions->is_clearing)
        return;
    for (size_t i = 0; i < MOST_CONTEXT_HANDLES; i++)
        remove_handle(sessions, context, context->handles[i]);
    table_remove(&sessions->contexts, context);
}

static void book_traffic(struct sessions *sessions, struct session *session)
{
    uint64_t bytes[2];
    for (int direction = UPLINK; direction <= DOWNLINK; direction++) {
        uint64_t total = session->meters[direction].total.bytes;
        bytes[direction] = total - session->booked_bytes[direction];
        session->booked_bytes[direction] = total;
    }
    if (bytes[UPLINK] || bytes[DOWNLINK])
        sessions->events.on_traffic(sessions->events.owner, session, session->minute, bytes);
    session->minute = 0;
}

void session_bring_up_to_date(struct sessions *sessions, struct session *session)
{
    roaming_review(&session->roaming, sessions->run->networks, &session->subscriber);
    book_traffic(sessions, session);
    subscribers_reveal(sessions->subscribers, &session->subscriber);
}

void session_turn_minute(struct sessions *sessions, struct session *session, nanos time)
{
    book_traffic(sessions, session);
    session->minute = time / MINUTE;
    if (sessions->run->is_live)
        table_touch(&sessions->all, session, sessions->run->now); /* so that idle ones make room first */
    sessions->events.on_busy(sessions->events.owner, session);
}

static void drop_session(void *owner, void *entry)
{
    struct sessions *sessions = owner;
    struct session *session = entry;
    bool is_live = sessions->run->is_live;
    if (is_live && !session->ended) {
        session->ended = sessions->run->now;
        session_note_cause(session, "no longer tracked: idle for 30 days, or the oldest past the limit");
    }
    /* A live run that stops has passed on its sessions as they stand, for the next run. */
    if (!session->is_absorbed && !(is_live && sessions->run->is_finishing)) {
        session_bring_up_to_date(sessions, session);
        sessions->events.on_dropped(sessions->events.owner, session);
    }
    sessions->run->counters->sessions += session->was_established && !session->is_absorbed;
    while (session->contexts)
        free_context(sessions, session->contexts);
    while (session->tunnels && !sessions->is_clearing) {
        struct tunnel *tunnel = session->tunnels;
        session->tunnels = tunnel->next;
        table_remove(&sessions->tunnels, tunnel);
    }
    if (session->flows.items != &session->only_flow)
        free(session->flows.items);
    free(session->past_tunnels.items);
    free(session->routes.items);
    free(session->dnn);
    free(session->end_cause);
}

static void end_afterlife(void *owner, void *entry)
{
    struct sessions *sessions = owner;
    struct session *session = table_find(&sessions->all, entry);
    if (session && !session->contexts)
        table_remove(&sessions->all, session);
}

static void end_doomed(void *owner, void *entry)
{
    struct sessions *sessions = owner;
    const struct doomed_context *doomed = entry;
    struct session_context *context = doomed->cause ? sessions_context(sessions, doomed->key) : NULL;
    if (context)
        context_end(sessions, context, doomed->cause);
}

void sessions_init(struct sessions *sessions, const struct run *run, const struct subscribers *subscribers,
                   struct session_events events)
{
    *sessions = (struct sessions){.run = run, .subscribers = subscribers, .events = events};
    table_init(&sessions->all, (struct table_spec){TABLE_OF(struct session), BOUNDED_IN(run, SESSIONS),
                                                   .on_drop = drop_session, .context = sessions});
    table_init(&sessions->handles, (struct table_spec){TABLE_OF(struct handle_entry),
                                                       BOUNDED_BY(sessions->run->counters, RESOURCES)});
    /* These are bounded by the sessions, and what each may have. */
    table_init(&sessions->ended,
               (struct table_spec){TABLE_OF(struct ended_session), .limit = SIZE_MAX, .lifetime = AFTERLIFE,
                                   .on_drop = end_afterlife, .context = sessions});
    table_init(&sessions->doomed,
               (struct table_spec){TABLE_OF(struct doomed_context), .limit = MOST_SESSIONS,
                                   .lifetime = DOOM_TIME, .on_drop = end_doomed, .context = sessions});
    table_init(&sessions->contexts, (struct table_spec){TABLE_OF(struct session_context), .limit = SIZE_MAX});
    table_init(&sessions->tunnels, (struct table_spec){TABLE_OF(struct tunnel), .limit = SIZE_MAX});
}

struct session_context *sessions_begin(struct sessions *sessions, const struct observation *observation,
                                       enum context_kind kind)
{
    uint64_t id = hash_number(observation->message->transaction, (uint64_t)observation->frame->time) >> 11 |
                  1; /* never 0, and exact as a JSON number */
    while (table_find(&sessions->all, &id) || table_find(&sessions->contexts, &id))
        id += 2;
    struct session *session = table_add(&sessions->all, &id, observation->run->now);
    struct session_context *context =
        session ? table_add(&sessions->contexts, &id, observation->run->now) : NULL;
    if (!context)
        return NULL;
    *context = (struct session_context){
        .key = id, .session = session, .kind = kind, .created = observation->run->now};
    session->contexts = context;
    session->context_kinds = (uint8_t)(1U << kind);
    session->started = observation->frame->time;
    if (kind == CONTEXT_N4)
        session->n4_began = context->created;
    session_learn(sessions, session, observation);
    return context;
}

struct session_context *sessions_context(const struct sessions *sessions, uint64_t id)
{
    return id ? table_find(&sessions->contexts, &id) : NULL;
}

bool session_is_ending(const struct session *session)
{
    for (const struct session_context *context = session->contexts; context; context = context->next)
        if (context->is_ending)
            return true;
    return false;
}

void session_note_cause(struct session *session, const char *cause)
{
    if (!session->end_cause && cause && *cause)
        session->end_cause = memory_copy_text(cause);
}

void context_end(struct sessions *sessions, struct session_context *context, const char *cause)
{
    struct session *session = context->session;
    sessions->events.on_context_ended(sessions->events.owner, context);
    context_set_tunnels(sessions, context, NULL, 0);
    free_context(sessions, context);
    if (session->contexts && !session->contexts->next && session->contexts->is_superseded) {
        context_end(sessions, session->contexts, cause);
    } else if (!session->contexts) {
        session_note_cause(session, cause);
        session->ended = session->last_seen = sessions->run->now;
        table_obtain(&sessions->ended, &session->key, sessions->run->now);
    }
}

void context_end_soon(struct sessions *sessions, struct session_context *context, const char *cause)
{
    struct doomed_context *doomed = table_obtain(&sessions->doomed, &context->key, sessions->run->now);
    if (doomed)
        doomed->cause = cause;
}

void context_reprieve(struct sessions *sessions, struct session_context *context)
{
    struct doomed_context *doomed =
        sessions->doomed.count ? table_find(&sessions->doomed, &context->key) : NULL;
    context->is_superseded = false;
    if (doomed)
        doomed->cause = NULL;
}

void context_note_partial(struct session_context *context)
{
    struct session *session = context->session;
    context->is_partial = true;
    (context->kind == CONTEXT_N4 ? &session->n4 : &session->control)->is_partial = true;
}

void context_enlist(struct session_context *context, struct session_context **list)
{
    if (context->link_at_nodes && (*context->link_at_nodes = context->next_at_nodes))
        context->next_at_nodes->link_at_nodes = context->link_at_nodes;
    context->link_at_nodes = list;
    context->next_at_nodes = list ? *list : NULL;
    if (context->next_at_nodes)
        context->next_at_nodes->link_at_nodes = &context->next_at_nodes;
    if (list)
        *list = context;
}

void context_learn_sets(struct session_context *context, const struct message *message)
{
    const struct content *content = &message->content;
    if (content->session_sets.count) /* the node that asks may pass on those of others before its own */
        context->sets[message->role == ROLE_RESPONSE] =
            (uint32_t)content->session_sets.items[content->session_sets.count - 1] | 1;
}

static bool is_in_sets(const struct session_context *context, const struct mass_ending *ending)
{
    for (size_t i = 0; i < ending->set_count; i++)
        if (context->sets[0] == ((uint32_t)ending->sets[i] | 1) ||
            context->sets[1] == ((uint32_t)ending->sets[i] | 1))
            return true;
    return !ending->sets;
}

size_t sessions_end_listed(struct sessions *sessions, struct session_context *list,
                           const struct mass_ending *ending)
{
    size_t count = 0;
    for (struct session_context *context = list, *next; context; context = next) {
        next = context->next_at_nodes;
        if (context->created >= ending->before || !is_in_sets(context, ending))
            continue;
        struct session *session = context->session;
        for (struct session_context *other = session->contexts; other; other = other->next)
            other->is_superseded = false; /* so that `next` does not end with it */
        session->has_lost_n4 |= context->n4 != NULL;
        session->awaits_restoration = context->n4 && ending->is_restart;
        if (context->n4)
            session_note_cause(session, ending->cause);
        context_end(sessions, context, ending->cause);
        count++;
    }
    return count;
}

void context_add_handle(struct sessions *sessions, struct session_context *context, uint64_t key,
                        bool is_callback)
{
    struct handle_entry *entry = key ? table_obtain(&sessions->handles, &key, sessions->run->now) : NULL;
    if (!entry)
        return;
    if (entry->context != context)
        *entry = (struct handle_entry){key, context, is_callback};
    size_t place = 0; /* the one that was longest unused makes room */
    while (place < MOST_CONTEXT_HANDLES - 1 && context->handles[place] != key)
        place++;
    if (context->handles[place] != key)
        remove_handle(sessions, context, context->handles[place]);
    memmove(context->handles + 1, context->handles, place * sizeof *context->handles);
    context->handles[0] = key;
}

struct session_context *sessions_find(const struct sessions *sessions, uint64_t key, bool *is_callback)
{
    const struct handle_entry *entry = key ? table_find(&sessions->handles, &key) : NULL;
    if (entry && is_callback)
        *is_callback = entry->is_callback;
    return entry ? entry->context : NULL;
}

static uint64_t untrusted_handle(const struct address *ue)
{
    return HASH_OBJECT(IP_GRE, *ue);
}

void context_note_untrusted_access(struct sessions *sessions, struct session_context *context)
{
    const struct session *session = context->session;
    if (session->rat == RAT_WLAN || session->rat == RAT_VIRTUAL)
        context_add_handle(sessions, context, untrusted_handle(&session->ue.ipv4.address), false);
}

struct session_context *sessions_find_untrusted(const struct sessions *sessions, const struct address *ue)
{
    return sessions_find(sessions, untrusted_handle(ue), NULL);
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

static void learn_addresses(struct session *session, const struct ue_addresses *ue)
{
    if (address_is_set(&ue->ipv4.address))
        session->ue.ipv4 = ue->ipv4;
    if (address_is_set(&ue->ipv6.address))
        session->ue.ipv6 = ue->ipv6;
}

bool session_routes_address(const struct session *session, const struct address *address)
{
    return session_has_ue_address(session, address) ||
           prefixes_contain(session->routes.items, session->routes.count, address);
}

void session_add_route(struct sessions *sessions, struct session *session, struct prefix route)
{
    LIST_EACH(known, session->routes)
        if (known->length <= route.length && prefix_contains(known, &route.address))
            return;
    struct prefix *routes =
        session_list_grow(sessions, session->routes.items, session->routes.count, sizeof route);
    session->has_unknown_address[address_is_ipv4(&route.address)] |= !routes;
    if (!routes)
        return;
    session->routes.items = routes;
    routes[session->routes.count++] = route;
}

static void learn_identity(struct session *session, const struct subscriber *subscriber,
                           const struct roaming *roaming)
{
    if (subscriber_is_set(subscriber) && !subscriber_imsi(&session->subscriber).size)
        session->subscriber = *subscriber;
    if (roaming->partner && (!session->roaming.partner || (roaming->home && roaming->visited))) {
        /* A hop inside the operator does not show the carrier. */
        const struct network *carrier =
            roaming->partner == session->roaming.partner ? session->roaming.carrier : NULL;
        session->roaming = *roaming;
        if (!roaming->carrier)
            session->roaming.carrier = carrier;
    }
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
    if (session->minute && session->roaming.partner &&
        observation->roaming.partner != session->roaming.partner)
        book_traffic(sessions, session); /* for the partner that it is leaving */
    learn_identity(session, &observation->subscriber, &observation->roaming);
    if (!session->roaming.partner && subscriber_is_set(&session->subscriber))
        session->roaming = roaming_of_subscriber(sessions->subscribers, &session->subscriber);
    learn_addresses(session, &content->ue);
    LIST_EACH(route, content->ue_routes)
        session_add_route(sessions, session, *route);
    bool is_ipv4_left_open = observation->message->role == ROLE_RESPONSE &&
                             content->session_type == SESSION_TYPE_IPV4V6 &&
                             !address_is_set(&session->ue.ipv4.address);
    session->has_unknown_address[true] |= content->ue_address_by_dhcp || is_ipv4_left_open;
    if (content->dnn.size && !session->dnn)
        session->dnn = memory_copy_text(dnn_normalise(content->dnn).s);
    session->is_ims = session->dnn && strcmp(session->dnn, "ims") == 0;
    if (content->slice.is_set)
        session->slice = content->slice;
    if (content->rat)
        session->rat = content->rat;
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
    if (!subscriber_imsi(&observation->subscriber).size && subscriber_is_set(&session->subscriber))
        observation->subscriber = session->subscriber;
    if (observation->roaming.partner || session->is_back_home)
        return;
    const struct network *carrier = observation->roaming.carrier;
    observation->roaming = session->roaming;
    if (carrier)
        observation->roaming.carrier = carrier;
}

static void add_meters(struct meter *to, const struct meter *from)
{
    for (int direction = UPLINK; direction <= DOWNLINK; direction++)
        if (from[direction].total.bytes > to[direction].total.bytes)
            to[direction] = from[direction]; /* each saw its own hop of the same packets */
}

static void add_witness(struct witness *kept, const struct witness *other)
{
    if (other->scope)
        kept->scope = other->scope;
    kept->is_partial |= other->is_partial;
}

static void absorb_facts(struct sessions *sessions, struct session *kept, struct session *other)
{
    learn_identity(kept, &other->subscriber, &other->roaming);
    learn_addresses(kept, &other->ue);
    if (!kept->minute)
        kept->minute = other->minute;
    add_meters(kept->meters, other->meters);
    for (int direction = UPLINK; direction <= DOWNLINK; direction++)
        if (other->booked_bytes[direction] > kept->booked_bytes[direction])
            kept->booked_bytes[direction] = other->booked_bytes[direction];
    for (size_t i = 0; i < other->flows.count; i++) {
        struct flow *flow = session_obtain_flow(sessions, kept, other->flows.items[i].qos.qfi);
        if (flow && !flow->qos.five_qi)
            *flow = other->flows.items[i];
    }
    if (!kept->end_cause) {
        kept->end_cause = other->end_cause;
        other->end_cause = NULL;
    }
    if (!kept->dnn) {
        kept->dnn = other->dnn;
        other->dnn = NULL;
    }
    if (!kept->slice.is_set)
        kept->slice = other->slice;
    if (other->rat) /* it is the later one */
        kept->rat = other->rat;
    if (!kept->payload)
        kept->payload = other->payload;
    if (!kept->number)
        kept->number = other->number;
    if (!kept->ambr.uplink && !kept->ambr.downlink)
        kept->ambr = other->ambr;

    if (!kept->n4_began)
        kept->n4_began = other->n4_began;
    kept->qfis |= other->qfis;
    kept->context_kinds |= other->context_kinds;
    kept->is_ims |= other->is_ims;
    kept->is_emergency |= other->is_emergency;
    kept->knows_flows |= other->knows_flows;
    kept->has_unknown_address[false] |= other->has_unknown_address[false];
    kept->has_unknown_address[true] |= other->has_unknown_address[true];
    LIST_EACH(route, other->routes)
        session_add_route(sessions, kept, *route);
    add_witness(&kept->control, &other->control);
    add_witness(&kept->n4, &other->n4);
    if (other->n4_changed > kept->n4_changed)
        kept->n4_changed = other->n4_changed;
    if (other->dns.queries > kept->dns.queries)
        kept->dns = other->dns;
    kept->was_established |= other->was_established;
}

struct session *sessions_join(struct sessions *sessions, struct session *a, struct session *b)
{
    struct session *kept = a->started <= b->started ? a : b, *other = kept == a ? b : a;
    if (a == b)
        return a;
    absorb_facts(sessions, kept, other);
    for (struct session_context *context; (context = other->contexts);) {
        other->contexts = context->next;
        context->session = kept;
        context->next = kept->contexts;
        kept->contexts = context;
    }
    tunnels_move(sessions, other, kept);
    other->is_absorbed = true;
    kept->ended = 0;
    kept->has_lost_n4 |= other->has_lost_n4;
    kept->awaits_restoration |= other->awaits_restoration;
    for (const struct session_context *context = kept->contexts; context; context = context->next)
        kept->has_lost_n4 &= !context->n4 || !context->n4->is_established;
    sessions->events.on_joined(sessions->events.owner, other, kept);
    table_remove(&sessions->all, other);
    sessions->events.on_changed(sessions->events.owner, kept);
    return kept;
}

void sessions_expire(struct sessions *sessions)
{
    table_expire(&sessions->doomed, sessions->run->now);
    table_expire(&sessions->ended, sessions->run->now);
    for (struct session *oldest; (oldest = table_oldest(&sessions->all)) &&
                                 sessions->run->now - table_touched(oldest) >= IDLE_TIME;) {
        if (oldest->last_seen > table_touched(oldest))
            table_touch(&sessions->all, oldest, sessions->run->now); /* packets do not touch it */
        else
            table_remove(&sessions->all, oldest);
    }
}

void sessions_finish(struct sessions *sessions)
{
    table_clear(&sessions->doomed);
    sessions->is_clearing = true;
    table_clear(&sessions->all);
    table_clear(&sessions->ended);
    table_clear(&sessions->contexts);
    table_clear(&sessions->handles);
    table_clear(&sessions->tunnels);
}
