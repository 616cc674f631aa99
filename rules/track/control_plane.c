#include "rules/track/control_plane.h"

#include "base/hash.h"
#include "base/memory.h"
#include "dissect/gtp/gtpc.h"
#include "dissect/gtp/gtpv2_values.h"
#include "rules/track/eps_interworking.h"
#include "rules/track/handles.h"
#include "rules/track/links.h"
#include "rules/track/transactions.h"
#include "rules/track/tunnels.h"

enum { MOST_NAMED_TUNNELS = 16 };

/* What a request changes, kept until its answer. */
struct change {
    struct named_tunnel tunnels[MOST_NAMED_TUNNELS];
    bool was_held[MOST_NAMED_TUNNELS];
    uint8_t bearer_places[MOST_NAMED_TUNNELS]; /* of the bearer context that names each */
    uint8_t nsapi;
    size_t tunnel_count;
    bool keeps_old_tunnels, ends_session, moves_to_eps;
    uint64_t released_qfis;
    struct bitrates ambr;
    enum rat rat;
    bool comes_from_home_nodes; /* it moves the session to the home network's own */
    char cause[96];             /* of a release */
    size_t flow_count;
    struct qos flows[];
};

static void add_handles(struct sessions *sessions, struct session_context *context,
                        const struct handle *handles, size_t count, bool are_callbacks)
{
    for (size_t i = 0; i < count; i++) {
        index_prefetch(&sessions->handles, sessions_hash(handles[i].loose));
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

static bool is_dual_stack_pair(const struct named_tunnel *first, const struct named_tunnel *second)
{
    return first->key.teid == second->key.teid && address_is_ipv4(&first->key.address) &&
           !address_is_ipv4(&second->key.address);
}

static void describe_release(const struct observation *request, char *cause, size_t room)
{
    struct bytes detail = request->message->content.end_cause;
    const char *start = request->heading == HEADING_VISITED ? "released by the home network: "
                                                            : "released by the visited network: ";
    size_t size = strlen(start) - (detail.size ? 0 : strlen(": "));
    bytes_copy_text(bytes_first(bytes_of(start), size), cause, room);
    bytes_copy_text(detail, cause + size, room - size);
}

static struct change *change_of(const struct observation *request)
{
    const struct content *content = &request->message->content;
    const struct session_context *context = request->context;
    struct change *change = memory_zeroed(sizeof *change + content->flows.count * sizeof(struct qos));
    if (!change)
        return NULL;
    change->keeps_old_tunnels = content->keeps_old_tunnels;
    change->ends_session = content->ends_session;
    change->moves_to_eps = context && context->kind == CONTEXT_S8 &&
                           request->procedure == PROCEDURE_SESSION_MODIFY && !context->nodes &&
                           context->created == request->run->now;
    change->released_qfis = content->released_qfis | content->refused_qfis;
    change->ambr = session_ambr_of(content);
    change->rat = content->rat;
    change->comes_from_home_nodes = request->message->gtpc && request->heading == HEADING_HOME &&
                                    content->claims.count && !request->crosses_border;
    if (content->ends_session || bytes_contains(content->end_cause, "_SES_REL"))
        describe_release(request, change->cause, sizeof change->cause);
    for (; change->flow_count < content->flows.count; change->flow_count++)
        change->flows[change->flow_count] = content->flows.items[change->flow_count];
    for (; change->tunnel_count < size_min(content->tunnels.count, MOST_NAMED_TUNNELS);
         change->tunnel_count++) {
        change->tunnels[change->tunnel_count] = content->tunnels.items[change->tunnel_count];
        change->was_held[change->tunnel_count] =
            context && has_tunnel(context, &content->tunnels.items[change->tunnel_count].key);
    }
    for (size_t i = 1; i < change->tunnel_count; i++) /* the two ends of a dual-stack tunnel share a TEID */
        change->bearer_places[i] =
            (uint8_t)(change->bearer_places[i - 1] +
                      !is_dual_stack_pair(&change->tunnels[i - 1], &change->tunnels[i]));
    const struct gtpc_message *gtpc = request->message->gtpc;
    change->nsapi = gtpc && gtpc->bearer_contexts.count ? gtpc->bearer_contexts.items[0].id
                    : change->flow_count                ? change->flows[0].qfi
                                                        : 0;
    return change;
}

/* A new bearer gets its id in the response, which repeats the gateway's tunnel to show which one it is
 * (TS 29.274 7.2.4). Where it does not, the order is all that there is. */
static void number_new_bearers(struct change *change, const struct gtpc_message *response)
{
    for (size_t place = 0; place < response->bearer_contexts.count; place++) {
        const struct gtpc_bearer *bearer = &response->bearer_contexts.items[place];
        size_t asked = place;
        for (size_t i = 0; i < change->tunnel_count; i++)
            if (memcmp(&change->tunnels[i].key, &bearer->uplink, sizeof bearer->uplink) == 0)
                asked = change->bearer_places[i];
        if (asked < change->flow_count && !change->flows[asked].qfi)
            change->flows[asked].qfi = bearer->id;
        for (size_t i = 0; i < change->tunnel_count; i++)
            if (change->bearer_places[i] == asked && !change->tunnels[i].bearer)
                change->tunnels[i].bearer = bearer->id;
    }
}

/* GTPv2 numbers a new bearer only in the response; GTPv1 numbers it only in the request. */
static void share_bearer_ids(struct change *change, const struct message *response)
{
    const struct content *content = &response->content;
    if (response->gtpc->version == 2) {
        number_new_bearers(change, response->gtpc);
        return;
    }
    uint8_t nsapi = change->tunnel_count ? change->tunnels[0].bearer : change->nsapi;
    for (size_t i = 0; nsapi && i < content->tunnels.count; i++)
        content->tunnels.items[i].bearer = nsapi;
    for (size_t i = 0; nsapi && i < content->flows.count; i++)
        content->flows.items[i].qfi = nsapi;
}

static enum context_kind context_kind_of(const struct message *message)
{
    return !message->gtpc ? CONTEXT_N16 : message->gtpc->version == 1 ? CONTEXT_GP : CONTEXT_S8;
}

/* Whether the observation's request is the context's first: a creation, or a move from 5GS. */
static bool is_first_request(const struct observation *observation)
{
    const struct change *change = observation->transaction ? observation->transaction->pending : NULL;
    return observation->procedure == PROCEDURE_SESSION_CREATE || (change && change->moves_to_eps);
}

void control_plane_prepare(struct sessions *sessions, struct observation *observation)
{
    const struct message *message = observation->message;
    const struct content *content = &message->content;
    bool is_request = message->role == ROLE_REQUEST;
    if (!control_plane_is_about_session(observation->procedure))
        return;
    bool lacks_request = !is_request && (!observation->transaction || !observation->transaction->context_id);
    bool is_later_hop = observation->transaction &&
                        observation->transaction->is_later_hop; /* of a session that is over by now */
    const struct other_answer *early =
        is_request && observation->transaction ? observation->transaction->other_answer : NULL;
    /* A response that came first has begun the session already. */
    if (!observation->context && !is_later_hop && !early &&
        observation->procedure == PROCEDURE_SESSION_CREATE &&
        (is_request || (lacks_request && content->tunnels.count)))
        observation->context = sessions_begin(sessions, observation, context_kind_of(message));
    struct session_context *context = observation->context;
    /* On GTP-C the response may yet show the session. */
    if (is_request && (context || message->gtpc) && observation->transaction &&
        !observation->transaction->pending)
        observation->transaction->pending = change_of(observation);
    if (!context)
        return;
    context->session->control.scope = observation->scope;
    if (lacks_request)
        context_note_partial(context);
    if (message->result.is_redirect)
        add_handles(sessions, context, content->names.items, content->names.count,
                    observation->heading == HEADING_VISITED);
    if (!is_request && message->gtpc && observation->transaction && observation->transaction->pending)
        share_bearer_ids(observation->transaction->pending, message);
    if (message->result.accepted != TRI_NO && !message->result.is_redirect) {
        if (!is_request || !context->session->was_established)
            session_learn(sessions, context->session, observation);
        if (!is_request && is_first_request(observation))
            eps_join_generations(sessions, context);
        context_learn_sets(context, message);
        if (context->kind == CONTEXT_N16)
            eps_learn_plan(sessions, context, content);
        add_handles(sessions, context, content->names.items, content->names.count, false);
        add_handles(sessions, context, content->callbacks.items, content->callbacks.count, true);
        /* Packets may use a tunnel or a flow as soon as it is named. */
        change_tunnels(sessions, context, content->tunnels.items, content->tunnels.count,
                       is_request ? ADD : REPLACE);
        for (size_t i = 0; i < content->flows.count; i++)
            context->session->qfis |= (uint64_t)1 << content->flows.items[i].qfi;
        session_unsettle(context->session);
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
    if (change->rat)
        context->session->rat = (uint8_t)change->rat;
    if (change->tunnel_count && !change->keeps_old_tunnels && !context->session->has_lost_n4)
        eps_take_over(sessions, context);
    if (change->cause[0]) {
        context->is_ending = true;
        session_note_cause(sessions, context->session, change->cause);
    }
}

static void refuse_change(struct sessions *sessions, struct session_context *context,
                          const struct change *change)
{
    if (change->cause[0])
        context->is_ending = false;
    for (size_t i = 0; i < change->tunnel_count; i++)
        if (!change->was_held[i])
            change_tunnels(sessions, context, &change->tunnels[i], 1, WITHDRAW);
    if (change->flow_count)
        set_flows(sessions, context->session, change->flows, change->flow_count, UINT64_MAX);
}

/* A subscriber has one session for each PDU session id or default bearer, so an older one was lost without a
 * word (TS 29.502 5.2.2.7; TS 29.274 7.2.1; TS 29.060 7.3.1). */
static void replace_older(struct sessions *sessions, struct session_context *context)
{
    enum { FIRST_BEARER_SEED = 256 };
    const struct session *session = context->session;
    bool is_n16 = context->kind == CONTEXT_N16;
    unsigned number = is_n16 ? session->number : context->refs.count ? context->refs.items[0].bearer : 0;
    if (!number || !*session_identity(session))
        return;
    uint64_t key = hash_text(is_n16 ? number : FIRST_BEARER_SEED + number, session_identity(session));
    struct session_context *older = sessions_find(sessions, key, NULL);
    if (older && older != context && older->created <= context->created)
        context_end(sessions, older,
                    is_n16 ? "replaced by a new session with the same id"
                           : "replaced by a new session for the same bearer");
    context_add_handle(sessions, context, key, false);
}

static void accept_response(struct sessions *sessions, const struct observation *observation,
                            const struct change *change)
{
    struct session_context *context = observation->context;
    const struct content *content = &observation->message->content;
    bool is_creation = observation->procedure == PROCEDURE_SESSION_CREATE;
    if (change)
        accept_change(sessions, context, change, content->refused_qfis | content->failed_qfis);
    struct session *session = context->session;
    if (content->flows.count)
        set_flows(sessions, session, content->flows.items, content->flows.count, 0);
    set_ambr(session, session_ambr_of(content));
    session->knows_flows |= is_creation && (content->flows.count || (change && change->flow_count));
    session->was_established = true;
    bool is_at_home = session->roaming->partner && !observation->crosses_border;
    if (session->is_back_home != is_at_home && (!is_at_home || (change && change->comes_from_home_nodes))) {
        session_bring_up_to_date(sessions, session);
        session->is_back_home = is_at_home;
    }
    if (is_creation)
        replace_older(sessions, context);
}

static void end_context(struct sessions *sessions, struct observation *observation, const char *cause)
{
    context_end(sessions, observation->context, cause);
    observation->context = NULL;
}

static void refuse(struct sessions *sessions, struct observation *observation, const struct change *change,
                   const char *cause)
{
    struct session_context *context = observation->context;
    if (change && change->moves_to_eps) {
        eps_cancel_fallback(sessions, context);
        observation->context = NULL;
        return;
    }
    if (observation->procedure != PROCEDURE_SESSION_CREATE) {
        if (change)
            refuse_change(sessions, context, change);
        return;
    }
    struct text note = text_printf("refused: %s", cause);
    context->session->was_established = false;
    session_note_cause(sessions, context->session, note.s);
    end_context(sessions, observation, note.s);
}

static bool has_one_pdp_context(const struct session_context *context)
{
    LIST_EACH(ref, context->refs)
        if (ref->bearer != context->refs.items[0].bearer)
            return false;
    return context->kind == CONTEXT_GP;
}

static void take_response(struct sessions *sessions, struct observation *observation)
{
    struct session_context *context = observation->context;
    const struct result *result = &observation->message->result;
    const struct change *change = observation->transaction ? observation->transaction->pending : NULL;
    bool is_release = change ? change->ends_session
                             : observation->procedure == PROCEDURE_SESSION_RELEASE &&
                                   (context->kind == CONTEXT_S8 || has_one_pdp_context(context));
    if (result->accepted == TRI_UNKNOWN)
        context_note_partial(context);
    if (result->accepted != TRI_NO) {
        accept_response(sessions, observation, change);
        if (context->kind == CONTEXT_GP && change && change->released_qfis && !context->refs.count)
            end_context(sessions, observation, "its last PDP context was deleted");
        else if (is_release)
            end_context(sessions, observation, "released");
    } else if (is_release && change &&
               result->refusal == REFUSAL_UNKNOWN_SESSION) { /* both sides are without it now */
        end_context(sessions, observation, change->cause);
    } else {
        refuse(sessions, observation, change, result->cause.s);
    }
}

void control_plane_apply(struct sessions *sessions, struct observation *observation)
{
    const struct message *message = observation->message;
    if (!observation->context || !control_plane_is_about_session(observation->procedure))
        return;
    const struct change *change = observation->transaction ? observation->transaction->pending : NULL;
    if (message->role != ROLE_RESPONSE && change &&
        observation->transaction->other_answer) { /* it came first */
        context_note_partial(observation->context);
        if (observation->procedure == PROCEDURE_SESSION_RELEASE &&
            observation->transaction->other_answer->result.accepted == TRI_YES)
            context_end_soon(sessions, observation->context, "released");
    }
    if (message->role != ROLE_RESPONSE)
        observation->context->is_ending |= change && change->cause[0];
    else if (!observation->transaction || !transaction_goes_on(observation->transaction, &message->result))
        take_response(sessions, observation);
}

void control_plane_take_silence(struct sessions *sessions, struct observation *observation)
{
    const struct transaction *transaction = observation->transaction;
    const struct change *change = transaction->pending;
    if (!observation->context || !change)
        return;
    if (transaction->other_answer && transaction->other_answer->result.accepted == TRI_NO) {
        refuse(sessions, observation, change, transaction->other_answer->result.cause.s);
        return;
    }
    if (transaction->other_answer && !transaction->other_answer->came_early)
        return; /* another node has answered the same request */
    /* The sender of a release lets the session go without an answer too. */
    context_note_partial(observation->context);
    if (change->ends_session) {
        session_note_cause(sessions, observation->context->session, change->cause);
        end_context(sessions, observation, change->cause);
    }
}
