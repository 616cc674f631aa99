#include "rules/control_leg.h"

#include "base/hash.h"
#include "base/memory.h"
#include "dissect/gtp/gtpc.h"
#include "rules/negotiation.h"
#include "rules/state.h"
#include "rules/tunnels.h"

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

static bool fits_link(const struct leg *leg, const struct link *link)
{
    const struct network *partner = leg->session->roaming.partner;
    return !link || !link->client || !link->server || !partner || partner == link->client ||
           partner == link->server;
}

void control_leg_find(struct observation *observation)
{
    const struct content *content = &observation->message->content;
    bool is_callback = false;
    struct leg *leg = NULL;
    for (size_t i = 0;
         !leg && i < content->refers_to.count && observation->procedure != PROCEDURE_SESSION_CREATE; i++) {
        leg = sessions_find(observation->engine, content->refers_to.items[i].exact, &is_callback);
        if (!leg &&
            (leg = sessions_find(observation->engine, content->refers_to.items[i].loose, &is_callback)) &&
            !fits_link(leg, observation->link))
            leg = NULL;
    }
    if (leg && observation->message->gtpc) /* so that a row of new SGWs does not push it out */
        leg_add_handle(observation->engine, leg, content->refers_to.items[0].exact, is_callback);
    if (leg)
        observation->leg = leg;
    if (!observation->leg)
        return;
    session_lend_setting(observation->leg->session, observation);
    if (!is_callback)
        return;
    observation->is_learnt_callback = true;
    observation->heading = HEADING_VISITED;
    if (observation->procedure == PROCEDURE_SESSION_MODIFY)
        observation->procedure = PROCEDURE_SESSION_HOME_MODIFY;
}

static void add_handles(struct engine *engine, struct leg *leg, const struct handle *handles, size_t count,
                        bool are_callbacks)
{
    for (size_t i = 0; i < count; i++) {
        leg_add_handle(engine, leg, handles[i].exact, are_callbacks);
        leg_add_handle(engine, leg, handles[i].loose, are_callbacks);
    }
}

enum tunnel_change { ADD, REPLACE /* those of the same direction and bearer */, WITHDRAW };

static void change_tunnels(struct engine *engine, struct leg *leg, const struct named_tunnel *tunnels,
                           size_t count, enum tunnel_change change)
{
    struct hold wanted[MOST_SESSION_ITEMS + MOST_NAMED_TUNNELS];
    size_t total = 0;
    count = size_min(count, MOST_NAMED_TUNNELS);
    for (size_t i = 0; i < leg->holds.count; i++) {
        const struct hold *hold = &leg->holds.items[i];
        bool goes = false;
        for (size_t j = 0; j < count; j++)
            goes |= (change == REPLACE && tunnels[j].direction == hold->direction &&
                     tunnels[j].bearer == hold->bearer) ||
                    (change != ADD && memcmp(&tunnels[j].key, &hold->key, sizeof hold->key) == 0);
        if (!goes)
            wanted[total++] = *hold;
    }
    for (size_t i = 0; i < count && change != WITHDRAW; i++)
        wanted[total++] = (struct hold){.key = tunnels[i].key,
                                        .role = TUNNEL_N16,
                                        .direction = (uint8_t)tunnels[i].direction,
                                        .bearer = tunnels[i].bearer};
    leg_set_tunnels(engine, leg, wanted, total);
}

static bool holds(const struct leg *leg, const struct tunnel_key *key)
{
    for (size_t i = 0; i < leg->holds.count; i++)
        if (memcmp(&leg->holds.items[i].key, key, sizeof *key) == 0)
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

static struct change *change_of(const struct content *content, const struct leg *leg)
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
            holds(leg, &content->tunnels.items[change->tunnel_count].key);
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

static enum leg_kind leg_kind_of(const struct message *message)
{
    return !message->gtpc ? LEG_N16 : message->gtpc->version == 1 ? LEG_GP : LEG_S8;
}

void control_leg_prepare(struct observation *observation)
{
    const struct message *message = observation->message;
    const struct content *content = &message->content;
    bool is_request = message->role == ROLE_REQUEST;
    if (!is_about_session(observation->procedure))
        return;
    bool lacks_request = !is_request && (!observation->transaction || !observation->transaction->leg_id);
    bool is_later_hop = observation->transaction &&
                        observation->transaction->is_later_hop; /* of a session that is over by now */
    if (!observation->leg && !is_later_hop && observation->procedure == PROCEDURE_SESSION_CREATE &&
        (is_request || (lacks_request && content->tunnels.count)))
        observation->leg = sessions_begin(observation, leg_kind_of(message));
    struct leg *leg = observation->leg;
    if (!leg)
        return;
    leg->is_partial |= lacks_request;
    if (is_request && observation->transaction && !observation->transaction->pending)
        observation->transaction->pending = change_of(content, leg);
    if (!is_request && message->gtpc && observation->transaction && observation->transaction->pending)
        share_bearer_ids(observation->transaction->pending, message);
    if (message->result.accepted != TRI_NO) {
        session_learn(leg->session, observation);
        add_handles(observation->engine, leg, content->names.items, content->names.count, false);
        add_handles(observation->engine, leg, content->callbacks.items, content->callbacks.count, true);
        /* Packets may use a tunnel or a flow as soon as it is named. */
        change_tunnels(observation->engine, leg, content->tunnels.items, content->tunnels.count,
                       is_request ? ADD : REPLACE);
        for (size_t i = 0; i < content->flows.count; i++)
            leg->session->qfis |= (uint64_t)1 << content->flows.items[i].qfi;
    }
    session_lend_setting(leg->session, observation);
}

static void set_flows(struct engine *engine, struct session *session, const struct qos *flows, size_t count,
                      uint64_t refused_qfis)
{
    for (const struct qos *qos = flows; qos && qos < flows + count; qos++) {
        bool is_refused = refused_qfis >> qos->qfi & 1;
        struct flow *flow = qos->qfi ? session_flow(engine, session, qos->qfi, !is_refused) : NULL;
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

static void release_flows(struct engine *engine, struct session *session, uint64_t qfis)
{
    session->qfis &= ~qfis;
    session->passed_qfis = 0;
    for (size_t i = 0; i < session->flows.count; i++)
        if (qfis >> session->flows.items[i].qos.qfi & 1 && !session->flows.items[i].released)
            session->flows.items[i].released = engine->now;
}

static void release_bearers(struct engine *engine, struct leg *leg, uint64_t bearers)
{
    struct hold kept[MOST_SESSION_ITEMS];
    size_t count = 0;
    for (size_t i = 0; i < leg->holds.count; i++)
        if (!leg->holds.items[i].bearer || !(bearers >> leg->holds.items[i].bearer & 1))
            kept[count++] = leg->holds.items[i];
    leg_set_tunnels(engine, leg, kept, count);
}

static void set_ambr(struct session *session, struct bitrates ambr)
{
    if (ambr.uplink || ambr.downlink)
        session->ambr = ambr;
}

static void accept_change(struct engine *engine, struct leg *leg, const struct change *change,
                          uint64_t refused_qfis)
{
    if (!change->keeps_old_tunnels)
        change_tunnels(engine, leg, change->tunnels, change->tunnel_count, REPLACE);
    if (change->flow_count)
        set_flows(engine, leg->session, change->flows, change->flow_count, refused_qfis);
    release_flows(engine, leg->session, change->released_qfis);
    if (leg->kind != LEG_N16)
        release_bearers(engine, leg, change->released_qfis | refused_qfis);
    set_ambr(leg->session, change->ambr);
}

static void refuse_change(struct engine *engine, struct leg *leg, const struct change *change)
{
    for (size_t i = 0; i < change->tunnel_count; i++)
        if (!change->was_held[i])
            change_tunnels(engine, leg, &change->tunnels[i], 1, WITHDRAW);
    if (change->flow_count)
        set_flows(engine, leg->session, change->flows, change->flow_count, UINT64_MAX);
}

/* A subscriber has one session of each number, so an older one was lost without a word. */
static void replace_older(struct engine *engine, struct leg *leg)
{
    const struct session *session = leg->session;
    if (!session->number || !subscriber_is_set(&session->subscriber))
        return;
    uint64_t key = hash_text(session->number, session->subscriber.text);
    struct leg *older = sessions_find(engine, key, NULL);
    if (older && older != leg)
        leg_end(engine, older, "replaced by a new session with the same id");
    leg_add_handle(engine, leg, key, false);
}

/* A session that moves to another generation keeps its subscriber and its address (TS 23.502 4.11). */
static void join_earlier_generation(struct engine *engine, struct leg *leg)
{
    const struct session *session = leg->session;
    const struct address *ue =
        address_is_set(&session->ue.ipv4.address) ? &session->ue.ipv4.address : &session->ue.ipv6.address;
    if (!address_is_set(ue) || !subscriber_is_set(&session->subscriber))
        return;
    uint64_t key = HASH_OBJECT(hash_text(0, session->subscriber.text), *ue);
    const struct leg *earlier = sessions_find(engine, key, NULL);
    if (earlier && earlier->kind != leg->kind) {
        enum rat rat = session->rat;
        sessions_join(engine, earlier->session, leg->session)->rat = rat;
    }
    leg_add_handle(engine, leg, key, false);
}

static void take_response(struct observation *observation, struct leg *leg, const struct change *change)
{
    struct engine *engine = observation->engine;
    const struct message *message = observation->message;
    const struct content *content = &message->content;
    bool is_creation = observation->procedure == PROCEDURE_SESSION_CREATE;
    leg->is_partial |= message->result.accepted == TRI_UNKNOWN;
    if (message->result.accepted != TRI_NO) {
        if (change)
            accept_change(engine, leg, change, content->refused_qfis | content->failed_qfis);
        if (content->flows.count)
            set_flows(engine, leg->session, content->flows.items, content->flows.count, 0);
        set_ambr(leg->session, session_ambr_of(content));
        leg->session->knows_flows |= is_creation && (content->flows.count || (change && change->flow_count));
        leg->session->was_established = true;
        if (is_creation) {
            replace_older(engine, leg);
            join_earlier_generation(engine, leg);
        }
    } else if (is_creation) {
        leg->session->was_established = false;
        session_note_cause(leg->session, text_printf("refused: %s", message->result.cause.s).s);
    } else if (change) {
        refuse_change(engine, leg, change);
    }
    bool has_lost_last_bearer = leg->kind == LEG_GP && change && change->released_qfis && !leg->holds.count;
    if ((is_creation && message->result.accepted == TRI_NO) || (change && change->ends_session) ||
        has_lost_last_bearer) {
        leg_end(engine, leg, has_lost_last_bearer ? "its last PDP context was deleted" : NULL);
        observation->leg = NULL;
    }
}

void control_leg_apply(struct observation *observation)
{
    const struct content *content = &observation->message->content;
    if (!observation->leg || !is_about_session(observation->procedure))
        return;
    negotiation_follow(observation);
    if (observation->message->role == ROLE_RESPONSE) {
        take_response(observation, observation->leg,
                      observation->transaction ? observation->transaction->pending : NULL);
    } else if (content->ends_session || bytes_contains(content->end_cause, "_SES_REL")) {
        observation->leg->is_ending = true;
        const char *side = observation->heading == HEADING_VISITED ? "home" : "visited";
        session_note_cause(observation->leg->session,
                           text_printf("released by the %s network%s%.*s", side,
                                       content->end_cause.size ? ": " : "", BYTES_ARG(content->end_cause))
                               .s);
    }
}

void control_leg_take_silence(struct observation *observation)
{
    const struct change *change = observation->transaction->pending;
    if (!observation->leg || !change)
        return;
    observation->leg->is_partial = true;
    if (change->ends_session)
        leg_end(observation->engine, observation->leg, NULL);
}
