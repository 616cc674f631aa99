#include "rules/track/control_plane.h"

#include "base/hash.h"
#include "base/memory.h"
#include "dissect/gtp/gtpc.h"
#include "rules/track/links.h"
#include "rules/track/transactions.h"
#include "rules/track/tunnels.h"

enum { MOST_NAMED_TUNNELS = 16 };

/* What a request changes, kept until its answer. */
struct change {
    struct named_tunnel tunnels[MOST_NAMED_TUNNELS];
    bool was_held[MOST_NAMED_TUNNELS];
    size_t tunnel_count;
    bool keeps_old_tunnels, ends_session;
    uint64_t released_qfis;
    struct bitrates ambr;
    size_t flow_count;
    struct qos flows[];
};

static bool is_about_session(enum procedure procedure)
{
    return procedure >= PROCEDURE_SESSION_CREATE && procedure <= PROCEDURE_SESSION_STATUS;
}

static bool fits_link(const struct session_context *context, const struct link *link)
{
    const struct network *partner = context->session->roaming.partner;
    return !link || !link->client || !link->server || !partner || partner == link->client ||
           partner == link->server;
}

void control_plane_find(struct sessions *sessions, struct observation *observation)
{
    const struct content *content = &observation->message->content;
    bool is_callback = false;
    struct session_context *context = NULL;
    for (size_t i = 0;
         !context && i < content->refers_to.count && observation->procedure != PROCEDURE_SESSION_CREATE;
         i++) {
        context = sessions_find(sessions, content->refers_to.items[i].exact, &is_callback);
        if (!context &&
            (context = sessions_find(sessions, content->refers_to.items[i].loose, &is_callback)) &&
            !fits_link(context, observation->link))
            context = NULL;
    }
    if (context && observation->message->gtpc) /* so that a row of new SGWs does not push it out */
        context_add_handle(sessions, context, content->refers_to.items[0].exact, is_callback);
    if (context)
        observation->context = context;
    if (!observation->context)
        return;
    observation_add_session(observation->context->session, observation);
    if (!is_callback)
        return;
    observation->is_learnt_callback = true;
    observation->heading = HEADING_VISITED;
    if (observation->procedure == PROCEDURE_SESSION_MODIFY)
        observation->procedure = PROCEDURE_SESSION_HOME_MODIFY;
}

static void add_handles(struct sessions *sessions, struct session_context *context,
                        const struct handle *handles, size_t count, bool are_callbacks)
{
    for (size_t i = 0; i < count; i++) {
        context_add_handle(sessions, context, handles[i].exact, are_callbacks);
        context_add_handle(sessions, context, handles[i].loose, are_callbacks);
    }
}

enum tunnel_change { ADD, REPLACE /* those of the same direction and bearer */, WITHDRAW };

static void change_tunnels(struct sessions *sessions, struct session_context *context,
                           const struct named_tunnel *tunnels, size_t count, enum tunnel_change change)
{
    struct tunnel_ref wanted[MOST_SESSION_ITEMS + MOST_NAMED_TUNNELS];
    size_t total = 0;
    count = size_min(count, MOST_NAMED_TUNNELS);
    for (size_t i = 0; i < context->refs.count; i++) {
        const struct tunnel_ref *ref = &context->refs.items[i];
        bool goes = false;
        for (size_t j = 0; j < count; j++)
            goes |= (change == REPLACE && tunnels[j].direction == ref->direction &&
                     tunnels[j].bearer == ref->bearer) ||
                    (change != ADD && memcmp(&tunnels[j].key, &ref->key, sizeof ref->key) == 0);
        if (!goes)
            wanted[total++] = *ref;
    }
    for (size_t i = 0; i < count && change != WITHDRAW; i++)
        wanted[total++] = (struct tunnel_ref){.key = tunnels[i].key,
                                              .role = TUNNEL_N16,
                                              .direction = (uint8_t)tunnels[i].direction,
                                              .bearer = tunnels[i].bearer};
    context_set_tunnels(sessions, context, wanted, total);
}

static bool has_tunnel(const struct session_context *context, const struct tunnel_key *key)
{
    for (size_t i = 0; i < context->refs.count; i++)
        if (memcmp(&context->refs.items[i].key, key, sizeof *key) == 0)
            return true;
    return false;
}

static struct bitrates session_ambr_of(const struct content *content)
{
    for (size_t i = 0; i < content->ambrs.count; i++)
        if (!content->ambrs.items[i].is_per_ue)
            return content->ambrs.items[i].rates;
    return (struct bitrates){0};
}

static struct change *change_of(const struct content *content, const struct session_context *context)
{
    struct change *change = memory_zeroed(sizeof *change + content->flows.count * sizeof(struct qos));
    if (!change)
        return NULL;
    change->keeps_old_tunnels = content->keeps_old_tunnels;
    change->ends_session = content->ends_session;
    change->released_qfis = content->released_qfis | content->refused_qfis;
    change->ambr = session_ambr_of(content);
    for (; change->flow_count < content->flows.count; change->flow_count++)
        change->flows[change->flow_count] = content->flows.items[change->flow_count];
    for (; change->tunnel_count < size_min(content->tunnels.count, MOST_NAMED_TUNNELS);
         change->tunnel_count++) {
        change->tunnels[change->tunnel_count] = content->tunnels.items[change->tunnel_count];
        change->was_held[change->tunnel_count] =
            has_tunnel(context, &content->tunnels.items[change->tunnel_count].key);
    }
    return change;
}

/* GTPv2 numbers a new bearer only in the response; GTPv1 numbers it only in the request. */
static void share_bearer_ids(struct change *change, const struct message *response)
{
    const struct gtpc_message *gtpc = response->gtpc;
    const struct content *content = &response->content;
    for (size_t i = 0; i < size_min(gtpc->bearers.count, change->flow_count); i++)
        if (!change->flows[i].qfi)
            change->flows[i].qfi = gtpc->bearers.items[i];
    for (size_t i = 0; i < change->tunnel_count && gtpc->bearers.count; i++)
        if (!change->tunnels[i].bearer)
            change->tunnels[i].bearer = gtpc->bearers.items[i * gtpc->bearers.count / change->tunnel_count];
    if (gtpc->version != 1 || !change->tunnel_count)
        return;
    for (size_t i = 0; i < content->tunnels.count; i++)
        content->tunnels.items[i].bearer = change->tunnels[0].bearer;
    for (size_t i = 0; i < content->flows.count; i++)
        content->flows.items[i].qfi = change->tunnels[0].bearer;
}

static enum context_kind context_kind_of(const struct message *message)
{
    return !message->gtpc ? CONTEXT_N16 : message->gtpc->version == 1 ? CONTEXT_GP : CONTEXT_S8;
}

void control_plane_prepare(struct sessions *sessions, struct observation *observation)
{
    const struct message *message = observation->message;
    const struct content *content = &message->content;
    bool is_request = message->role == ROLE_REQUEST;
    if (!is_about_session(observation->procedure))
        return;
    bool lacks_request = !is_request && (!observation->transaction || !observation->transaction->context_id);
    bool is_later_hop = observation->transaction &&
                        observation->transaction->is_later_hop; /* of a session that is over by now */
    if (!observation->context && !is_later_hop && observation->procedure == PROCEDURE_SESSION_CREATE &&
        (is_request || (lacks_request && content->tunnels.count)))
        observation->context = sessions_begin(sessions, observation, context_kind_of(message));
    struct session_context *context = observation->context;
    if (!context)
        return;
    context->is_partial |= lacks_request;
    if (is_request && observation->transaction && !observation->transaction->pending)
        observation->transaction->pending = change_of(content, context);
    if (!is_request && message->gtpc && observation->transaction && observation->transaction->pending)
        share_bearer_ids(observation->transaction->pending, message);
    if (message->result.accepted != TRI_NO) {
        session_learn(sessions, context->session, observation);
        add_handles(sessions, context, content->names.items, content->names.count, false);
        add_handles(sessions, context, content->callbacks.items, content->callbacks.count, true);
        /* Packets may use a tunnel or a flow as soon as it is named. */
        change_tunnels(sessions, context, content->tunnels.items, content->tunnels.count,
                       is_request ? ADD : REPLACE);
        for (size_t i = 0; i < content->flows.count; i++)
            context->session->qfis |= (uint64_t)1 << content->flows.items[i].qfi;
    }
    observation_add_session(context->session, observation);
}

static void set_flows(struct sessions *sessions, struct session *session, const struct qos *flows,
                      size_t count, uint64_t refused_qfis)
{
    for (const struct qos *qos = flows; qos && qos < flows + count; qos++) {
        bool is_refused = refused_qfis >> qos->qfi & 1;
        struct flow *flow = !qos->qfi    ? NULL
                            : is_refused ? session_flow(session, qos->qfi)
                                         : session_obtain_flow(sessions, session, qos->qfi);
        if (is_refused && (!flow || flow->released))
            session->qfis &= ~((uint64_t)1 << qos->qfi);
        if (is_refused || !flow)
            continue;
        bool was_default = flow->qos.is_default;
        if (qos->five_qi)
            flow->qos = *qos;
        flow->qos.is_default |= was_default;
        flow->released = 0;
    }
}

static void release_flows(struct sessions *sessions, struct session *session, uint64_t qfis)
{
    session->qfis &= ~qfis;
    session->passed_qfis = 0;
    for (size_t i = 0; i < session->flows.count; i++)
        if (qfis >> session->flows.items[i].qos.qfi & 1 && !session->flows.items[i].released)
            session->flows.items[i].released = sessions->run->now;
}

static void release_bearers(struct sessions *sessions, struct session_context *context, uint64_t bearers)
{
    struct tunnel_ref kept[MOST_SESSION_ITEMS];
    size_t count = 0;
    for (size_t i = 0; i < context->refs.count; i++)
        if (!context->refs.items[i].bearer || !(bearers >> context->refs.items[i].bearer & 1))
            kept[count++] = context->refs.items[i];
    context_set_tunnels(sessions, context, kept, count);
}

static void set_ambr(struct session *session, struct bitrates ambr)
{
    if (ambr.uplink || ambr.downlink)
        session->ambr = ambr;
}

static void accept_change(struct sessions *sessions, struct session_context *context,
                          const struct change *change, uint64_t refused_qfis)
{
    if (!change->keeps_old_tunnels)
        change_tunnels(sessions, context, change->tunnels, change->tunnel_count, REPLACE);
    if (change->flow_count)
        set_flows(sessions, context->session, change->flows, change->flow_count, refused_qfis);
    release_flows(sessions, context->session, change->released_qfis);
    if (context->kind != CONTEXT_N16)
        release_bearers(sessions, context, change->released_qfis | refused_qfis);
    set_ambr(context->session, change->ambr);
}

static void refuse_change(struct sessions *sessions, struct session_context *context,
                          const struct change *change)
{
    for (size_t i = 0; i < change->tunnel_count; i++)
        if (!change->was_held[i])
            change_tunnels(sessions, context, &change->tunnels[i], 1, WITHDRAW);
    if (change->flow_count)
        set_flows(sessions, context->session, change->flows, change->flow_count, UINT64_MAX);
}

/* A subscriber has one session of each number, so an older one was lost without a word. */
static void replace_older(struct sessions *sessions, struct session_context *context)
{
    const struct session *session = context->session;
    if (!session->number || !subscriber_is_set(&session->subscriber))
        return;
    uint64_t key = hash_text(session->number, session->subscriber.text);
    struct session_context *older = sessions_find(sessions, key, NULL);
    if (older && older != context)
        context_end(sessions, older, "replaced by a new session with the same id");
    context_add_handle(sessions, context, key, false);
}

/* A session that moves to another generation keeps its subscriber and its address (TS 23.502 4.11). */
static void join_earlier_generation(struct sessions *sessions, struct session_context *context)
{
    const struct session *session = context->session;
    const struct address *ue =
        address_is_set(&session->ue.ipv4.address) ? &session->ue.ipv4.address : &session->ue.ipv6.address;
    if (!address_is_set(ue) || !subscriber_is_set(&session->subscriber))
        return;
    uint64_t key = HASH_OBJECT(hash_text(0, session->subscriber.text), *ue);
    const struct session_context *earlier = sessions_find(sessions, key, NULL);
    if (earlier && earlier->kind != context->kind) {
        enum rat rat = session->rat;
        sessions_join(sessions, earlier->session, context->session)->rat = rat;
    }
    context_add_handle(sessions, context, key, false);
}

static void take_response(struct sessions *sessions, struct observation *observation,
                          struct session_context *context, const struct change *change)
{
    const struct message *message = observation->message;
    const struct content *content = &message->content;
    bool is_creation = observation->procedure == PROCEDURE_SESSION_CREATE;
    context->is_partial |= message->result.accepted == TRI_UNKNOWN;
    if (message->result.accepted != TRI_NO) {
        if (change)
            accept_change(sessions, context, change, content->refused_qfis | content->failed_qfis);
        if (content->flows.count)
            set_flows(sessions, context->session, content->flows.items, content->flows.count, 0);
        set_ambr(context->session, session_ambr_of(content));
        context->session->knows_flows |=
            is_creation && (content->flows.count || (change && change->flow_count));
        context->session->was_established = true;
        if (is_creation) {
            replace_older(sessions, context);
            join_earlier_generation(sessions, context);
        }
    } else if (is_creation) {
        context->session->was_established = false;
        session_note_cause(context->session, text_printf("refused: %s", message->result.cause.s).s);
    } else if (change) {
        refuse_change(sessions, context, change);
    }
    bool has_lost_last_bearer =
        context->kind == CONTEXT_GP && change && change->released_qfis && !context->refs.count;
    if ((is_creation && message->result.accepted == TRI_NO) || (change && change->ends_session) ||
        has_lost_last_bearer) {
        context_end(sessions, context, has_lost_last_bearer ? "its last PDP context was deleted" : NULL);
        observation->context = NULL;
    }
}

void control_plane_apply(struct sessions *sessions, struct observation *observation)
{
    const struct content *content = &observation->message->content;
    if (!observation->context || !is_about_session(observation->procedure))
        return;

    if (observation->message->role == ROLE_RESPONSE) {
        take_response(sessions, observation, observation->context,
                      observation->transaction ? observation->transaction->pending : NULL);
    } else if (content->ends_session || bytes_contains(content->end_cause, "_SES_REL")) {
        observation->context->is_ending = true;
        const char *side = observation->heading == HEADING_VISITED ? "home" : "visited";
        session_note_cause(observation->context->session,
                           text_printf("released by the %s network%s%.*s", side,
                                       content->end_cause.size ? ": " : "", BYTES_ARG(content->end_cause))
                               .s);
    }
}

void control_plane_take_silence(struct sessions *sessions, struct observation *observation)
{
    const struct change *change = observation->transaction->pending;
    if (!observation->context || !change)
        return;
    observation->context->is_partial = true;
    if (change->ends_session)
        context_end(sessions, observation->context, NULL);
}
