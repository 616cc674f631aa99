#include "base/hash.h"
#include "base/memory.h"
#include "rules/crossing.h"
#include "rules/n4_rules.h"
#include "rules/state.h"
#include "rules/tunnels.h"

#define IDLE_TIME (30 * DAY)
#define AFTERLIFE (5 * MINUTE) /* for telling whose a stale tunnel was */

struct ended_session {
    uint64_t key;
};

struct handle_entry {
    uint64_t key;
    struct leg *leg;
    bool is_callback;
};

static void remove_handle(struct engine *engine, const struct leg *leg, uint64_t key)
{
    struct handle_entry *entry = key ? table_find(&engine->sessions.handles, &key) : NULL;
    if (entry && entry->leg == leg)
        table_remove(&engine->sessions.handles, entry);
}

static void free_leg(struct engine *engine, struct leg *leg)
{
    struct leg **link = &leg->session->legs;
    while (*link != leg)
        link = &(*link)->next;
    *link = leg->next;
    n4_state_free(leg->n4);
    free(leg->holds.items);
    if (engine->sessions.is_clearing)
        return;
    for (size_t i = 0; i < MOST_LEG_HANDLES; i++)
        remove_handle(engine, leg, leg->handles[i]);
    table_remove(&engine->sessions.legs, leg);
}

void session_pass_on(struct engine *engine, struct session *session, struct bytes resume)
{
    kpi_book(engine, session);
    roamers_reveal(engine, &session->subscriber);
    if (engine->sink.on_session)
        engine->sink.on_session(engine->sink.context, session, resume);
}

static void drop_session(void *context, void *entry)
{
    struct engine *engine = context;
    struct session *session = entry;
    bool is_live = engine->options.is_live;
    if (is_live && !session->ended) {
        session->ended = engine->now;
        session_note_cause(session, "no longer tracked: idle for 30 days, or the oldest past the limit");
    }
    /* A live run that stops has passed on its sessions as they stand, for the next run. */
    if (!session->is_absorbed && !(is_live && engine->is_finishing))
        session_pass_on(engine, session, (struct bytes){0});
    engine->counters->sessions += session->was_established && !session->is_absorbed;
    while (session->legs)
        free_leg(engine, session->legs);
    while (session->tunnels && !engine->sessions.is_clearing) {
        struct tunnel *tunnel = session->tunnels;
        session->tunnels = tunnel->next;
        table_remove(&engine->sessions.tunnels, tunnel);
    }
    if (session->flows.items != &session->only_flow)
        free(session->flows.items);
    free(session->past_tunnels.items);
    free(session->dnn);
    free(session->end_cause);
}

static void end_afterlife(void *context, void *entry)
{
    struct engine *engine = context;
    struct session *session = table_find(&engine->sessions.all, entry);
    if (session && !session->legs)
        table_remove(&engine->sessions.all, session);
}

void sessions_init(struct engine *engine)
{
    struct sessions *sessions = &engine->sessions;
    table_init(&sessions->all,
               (struct table_spec){TABLE_OF(struct session), BOUNDED_BY(engine->counters, SESSIONS),
                                   .on_drop = drop_session, .context = engine});
    table_init(&sessions->handles,
               (struct table_spec){TABLE_OF(struct handle_entry), BOUNDED_BY(engine->counters, RESOURCES)});
    /* These are bounded by the sessions, and what each may have. */
    table_init(&sessions->ended,
               (struct table_spec){TABLE_OF(struct ended_session), .limit = SIZE_MAX, .lifetime = AFTERLIFE,
                                   .on_drop = end_afterlife, .context = engine});
    table_init(&sessions->legs, (struct table_spec){TABLE_OF(struct leg), .limit = SIZE_MAX});
    table_init(&sessions->tunnels, (struct table_spec){TABLE_OF(struct tunnel), .limit = SIZE_MAX});
}

struct leg *sessions_begin(const struct observation *observation, enum leg_kind kind)
{
    struct sessions *sessions = &observation->engine->sessions;
    uint64_t id = hash_number(observation->message->transaction, (uint64_t)observation->frame->time) >> 11 |
                  1; /* never 0, and exact as a JSON number */
    while (table_find(&sessions->all, &id) || table_find(&sessions->legs, &id))
        id += 2;
    struct session *session = table_add(&sessions->all, &id, observation->engine->now);
    struct leg *leg = session ? table_add(&sessions->legs, &id, observation->engine->now) : NULL;
    if (!leg)
        return NULL;
    *leg = (struct leg){.key = id, .session = session, .kind = kind, .created = observation->engine->now};
    session->legs = leg;
    session->leg_kinds = (uint8_t)(1U << kind);
    session->started = observation->frame->time;
    if (kind == LEG_N4)
        session->n4_began = leg->created;
    session_learn(session, observation);
    return leg;
}

struct leg *sessions_leg(const struct engine *engine, uint64_t id)
{
    return id ? table_find(&engine->sessions.legs, &id) : NULL;
}

bool session_is_ending(const struct session *session)
{
    for (const struct leg *leg = session->legs; leg; leg = leg->next)
        if (leg->is_ending)
            return true;
    return false;
}

void session_note_cause(struct session *session, const char *cause)
{
    if (!session->end_cause && cause && *cause)
        session->end_cause = memory_copy_text(cause);
}

void leg_end(struct engine *engine, struct leg *leg, const char *cause)
{
    struct session *session = leg->session;
    leg_set_tunnels(engine, leg, NULL, 0);
    free_leg(engine, leg);
    if (session->legs)
        return;
    session_note_cause(session, cause);
    session->ended = session->last_seen = engine->now;
    table_obtain(&engine->sessions.ended, &session->key, engine->now);
}

void leg_add_handle(struct engine *engine, struct leg *leg, uint64_t key, bool is_callback)
{
    struct handle_entry *entry = key ? table_obtain(&engine->sessions.handles, &key, engine->now) : NULL;
    if (!entry)
        return;
    if (entry->leg != leg)
        *entry = (struct handle_entry){key, leg, is_callback};
    size_t place = 0; /* the one that was longest unused makes room */
    while (place < MOST_LEG_HANDLES - 1 && leg->handles[place] != key)
        place++;
    if (leg->handles[place] != key)
        remove_handle(engine, leg, leg->handles[place]);
    memmove(leg->handles + 1, leg->handles, place * sizeof *leg->handles);
    leg->handles[0] = key;
}

struct leg *sessions_find(const struct engine *engine, uint64_t key, bool *is_callback)
{
    const struct handle_entry *entry = key ? table_find(&engine->sessions.handles, &key) : NULL;
    if (entry && is_callback)
        *is_callback = entry->is_callback;
    return entry ? entry->leg : NULL;
}

struct flow *session_flow(struct engine *engine, struct session *session, uint8_t qfi, bool adds)
{
    for (size_t i = 0; i < session->flows.count; i++)
        if (session->flows.items[i].qos.qfi == qfi)
            return &session->flows.items[i];
    if (!adds)
        return NULL;
    struct flow *flows = &session->only_flow;
    bool is_inside = session->flows.items == flows;
    if (session->flows.count)
        flows = session_list_grow(engine, is_inside ? NULL : session->flows.items, session->flows.count,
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

static void learn_identity(struct session *session, const struct subscriber *subscriber,
                           const struct roaming *roaming)
{
    if (subscriber_is_set(subscriber) && !subscriber_imsi(&session->subscriber).size)
        session->subscriber = *subscriber;
    if (roaming->partner && (!session->roaming.partner || (roaming->home && roaming->visited)))
        session->roaming = *roaming;
}

static void unsettle(struct session *session)
{
    session->passed_qfis = 0;
    for (struct tunnel *tunnel = session->tunnels; tunnel; tunnel = tunnel->next)
        tunnel->is_settled = false;
}

void session_learn(struct session *session, const struct observation *observation)
{
    const struct content *content = &observation->message->content;
    learn_identity(session, &observation->subscriber, &observation->roaming);
    if (!session->roaming.partner && subscriber_is_set(&session->subscriber))
        session->roaming = roaming_of_subscriber(observation->engine, &session->subscriber);
    learn_addresses(session, &content->ue);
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
    unsettle(session);
    table_touch(&observation->engine->sessions.all, session, observation->engine->now);
    live_note_session(observation->engine, session);
}

void sessions_unsettle(struct engine *engine)
{
    struct session *session;
    TABLE_EACH(session, &engine->sessions.all)
        unsettle(session);
}

void session_lend_setting(const struct session *session, struct observation *observation)
{
    observation->session_id = session->key;
    if (!subscriber_imsi(&observation->subscriber).size && subscriber_is_set(&session->subscriber))
        observation->subscriber = session->subscriber;
    if (!observation->roaming.partner)
        observation->roaming = session->roaming;
}

static void add_meters(struct meter *to, const struct meter *from)
{
    for (int direction = UPLINK; direction <= DOWNLINK; direction++)
        if (from[direction].total.bytes > to[direction].total.bytes)
            to[direction] = from[direction]; /* each saw its own hop of the same packets */
}

static void absorb_facts(struct engine *engine, struct session *kept, struct session *other)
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
        struct flow *flow = session_flow(engine, kept, other->flows.items[i].qos.qfi, true);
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
    if (!kept->rat)
        kept->rat = other->rat;
    if (!kept->payload)
        kept->payload = other->payload;
    if (!kept->number)
        kept->number = other->number;
    if (!kept->ambr.uplink && !kept->ambr.downlink)
        kept->ambr = other->ambr;
    finding_refs_add(&kept->faults, &other->faults);
    kept->awaits_outcome |= other->awaits_outcome;
    if (!kept->n4_began)
        kept->n4_began = other->n4_began;
    kept->qfis |= other->qfis;
    kept->leg_kinds |= other->leg_kinds;
    kept->is_ims |= other->is_ims;
    kept->is_emergency |= other->is_emergency;
    kept->knows_flows |= other->knows_flows;
    kept->has_framed_routes |= other->has_framed_routes;
    kept->was_established |= other->was_established;
}

struct session *sessions_join(struct engine *engine, struct session *a, struct session *b)
{
    struct session *kept = a->started <= b->started ? a : b, *other = kept == a ? b : a;
    if (a == b)
        return a;
    absorb_facts(engine, kept, other);
    for (struct leg *leg; (leg = other->legs);) {
        other->legs = leg->next;
        leg->session = kept;
        leg->next = kept->legs;
        kept->legs = leg;
    }
    tunnels_move(engine, other, kept);
    other->is_absorbed = true;
    if (engine->sink.on_join)
        engine->sink.on_join(engine->sink.context, other->key, kept->key);
    table_remove(&engine->sessions.all, other);
    live_note_session(engine, kept);
    return kept;
}

void sessions_expire(struct engine *engine)
{
    table_expire(&engine->sessions.ended, engine->now);
    for (struct session *oldest; (oldest = table_oldest(&engine->sessions.all)) &&
                                 engine->now - table_touched(oldest) >= IDLE_TIME;) {
        if (oldest->last_seen > table_touched(oldest))
            table_touch(&engine->sessions.all, oldest, engine->now); /* packets do not touch it */
        else
            table_remove(&engine->sessions.all, oldest);
    }
}

void sessions_finish(struct engine *engine)
{
    struct sessions *sessions = &engine->sessions;
    sessions->is_clearing = true;
    table_clear(&sessions->all);
    table_clear(&sessions->ended);
    table_clear(&sessions->legs);
    table_clear(&sessions->handles);
    table_clear(&sessions->tunnels);
}
