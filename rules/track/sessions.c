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

static bool is_indexed(const struct session_context *context, const struct session *session)
{
    return context->key && context->key != session->key;
}

static void free_context(struct sessions *sessions, struct session_context *context)
{
    struct session_context **link = &context->session->contexts;
    while (*link != context)
        link = &(*link)->next;
    *link = context->next;
    context_enlist(context, NULL);
    n4_state_free(sessions, context->n4);
    shared_value_give(&sessions->shared, context->nodes);
    free(context->eps);
    small_give(&sessions->memory, context->refs.items, context->refs.count * sizeof *context->refs.items);
    for (size_t i = 0; i < context->handle_count && !sessions->is_clearing; i++)
        if (context->handles[i])
            index_remove(&sessions->handles, sessions_hash(context->handles[i]), context);
    small_give(&sessions->memory, context->handles, handles_room(context->handle_count));
    if (is_indexed(context, context->session) && !sessions->is_clearing)
        index_remove(&sessions->contexts, sessions_hash(context->key), context);
    small_give(&sessions->memory, context, sizeof *context);
}

static void free_parts(struct sessions *sessions, struct session *session)
{
    struct small_memory *memory = &sessions->memory;
    while (session->contexts)
        free_context(sessions, session->contexts);
    for (struct tunnel *tunnel; (tunnel = session->tunnels); tunnels_remove(sessions, tunnel))
        session->tunnels = tunnel->next;
    LIST_EACH(flow, session->flows)
        if (flow->meters != session->meters)
            small_give(memory, flow->meters, sizeof session->meters);
    if (session->flows.items != &session->only_flow)
        small_give(memory, session->flows.items, session->flows.count * sizeof(struct flow));
    session_set_roaming(sessions, session, (struct roaming){0});
    shared_value_give(&sessions->shared, session->dnn);
    struct session_extras *extras = session->extras;
    if (!extras)
        return;
    small_give(memory, extras->past_tunnels.items, extras->past_tunnels.count * sizeof(struct tunnel));
    small_give(memory, extras->routes.items, extras->routes.count * sizeof(struct prefix));
    session_forget_cause(session);
    free(extras->long_identity);
    small_give(memory, extras, sizeof *extras);
}

void session_book_traffic(struct sessions *sessions, struct session *session)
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
    struct subscriber subscriber = session_subscriber(session);
    struct roaming roaming = *session->roaming;
    roaming_review(&roaming, sessions->run->networks, &subscriber);
    session_set_roaming(sessions, session, roaming);
    session_book_traffic(sessions, session);
    subscribers_reveal(sessions->subscribers, &subscriber);
    session_learn_identity(sessions, session, subscriber.text);
}

void session_turn_minute(struct sessions *sessions, struct session *session, nanos time)
{
    session_book_traffic(sessions, session);
    session->minute = (int32_t)(time / MINUTE);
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
        session_note_cause(sessions, session,
                           "no longer tracked: idle for 30 days, or the oldest past the limit");
    }
    /* A live run that stops has passed on its sessions as they stand, for the next run. */
    if (!session->is_absorbed && !(is_live && sessions->run->is_finishing)) {
        session_bring_up_to_date(sessions, session);
        sessions->events.on_dropped(sessions->events.owner, session);
    }
    sessions->run->counters->sessions += session->was_established && !session->is_absorbed;
    free_parts(sessions, session);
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
    /* These are bounded by the sessions, and what each may have. */
    table_init(&sessions->ended,
               (struct table_spec){TABLE_OF(struct ended_session), .limit = SIZE_MAX, .lifetime = AFTERLIFE,
                                   .on_drop = end_afterlife, .context = sessions});
    table_init(&sessions->doomed,
               (struct table_spec){TABLE_OF(struct doomed_context), .limit = MOST_SESSIONS,
                                   .lifetime = DOOM_TIME, .on_drop = end_doomed, .context = sessions});
}

struct session_context *session_add_context(struct sessions *sessions, struct session *session,
                                            const struct session_context *model)
{
    struct session_context *context = small_take(&sessions->memory, sizeof *context),
                           **end = &session->contexts;
    if (!context ||
        (is_indexed(model, session) && !index_add(&sessions->contexts, sessions_hash(model->key), context))) {
        small_give(&sessions->memory, context, sizeof *context);
        return NULL;
    }
    *context = *model;
    context->session = session;
    while (*end)
        end = &(*end)->next;
    return *end = context;
}

struct session_context *sessions_begin(struct sessions *sessions, const struct observation *observation,
                                       enum context_kind kind)
{
    uint64_t id = hash_number(observation->message->transaction, (uint64_t)observation->frame->time) >> 11 |
                  1; /* never 0, and exact as a JSON number */
    while (table_find(&sessions->all, &id) || sessions_context(sessions, id))
        id += 2;
    struct session *session = table_add(&sessions->all, &id, observation->run->now);
    if (!session)
        return NULL;
    session_set_roaming(sessions, session, (struct roaming){0});
    struct session_context *context = session_add_context(
        sessions, session,
        &(struct session_context){.key = id, .kind = (uint8_t)kind, .created = observation->run->now});
    if (!context)
        return NULL;
    session->context_kinds = (uint8_t)(1U << kind);
    session->started = observation->frame->time;
    if (kind == CONTEXT_N4)
        session->n4_began = context->created;
    session_learn(sessions, session, observation);
    return context;
}

struct session_context *sessions_context(const struct sessions *sessions, uint64_t id)
{
    if (!id)
        return NULL;
    INDEX_EACH(slot, &sessions->contexts, sessions_hash(id))
        if (((struct session_context *)slot->object)->key == id)
            return slot->object;
    const struct session *session = table_find(&sessions->all, &id);
    struct session_context *context = session ? session->contexts : NULL;
    while (context && context->key != id)
        context = context->next;
    return context;
}

bool context_set_nodes(struct sessions *sessions, struct session_context *context,
                       const struct address nodes[2])
{
    const struct address *shared =
        shared_value_take(&sessions->shared, (struct bytes){(const uint8_t *)nodes, 2 * sizeof *nodes});
    if (!shared)
        return false;
    shared_value_give(&sessions->shared, context->nodes);
    context->nodes = shared;
    return true;
}

bool session_is_ending(const struct session *session)
{
    for (const struct session_context *context = session->contexts; context; context = context->next)
        if (context->is_ending)
            return true;
    return false;
}

void session_note_cause(struct sessions *sessions, struct session *session, const char *cause)
{
    struct session_extras *extras = cause && *cause ? session_obtain_extras(sessions, session) : NULL;
    if (extras && !extras->end_cause)
        extras->end_cause = memory_copy_text(cause);
}

void session_forget_cause(struct session *session)
{
    if (!session->extras)
        return;
    free(session->extras->end_cause);
    session->extras->end_cause = NULL;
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
        session_note_cause(sessions, session, cause);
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
            session_note_cause(sessions, session, ending->cause);
        context_end(sessions, context, ending->cause);
        count++;
    }
    return count;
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
    index_free(&sessions->contexts);
    index_free(&sessions->handles);
    index_free(&sessions->tunnels);
    index_free(&sessions->shared.index);
    small_memory_free(&sessions->memory);
}
