#include "rules/track/n4.h"

#include "base/hash.h"
#include "base/memory.h"
#include "rules/track/n4_rules.h"

struct pending_rules {
    size_t count;
    struct pfcp_rule items[];
};

enum seid_owner { UPF_SEID = 1, SMF_SEID };

static uint64_t seid_handle(const struct address *address, uint64_t seid, enum seid_owner owner)
{
    return HASH_OBJECT(hash_number(owner, seid), *address);
}

static void add_seid(struct n4 *n4, struct observation *observation, enum seid_owner owner)
{
    const struct pfcp_message *pfcp = observation->message->pfcp;
    if (!address_is_set(&pfcp->own_address))
        return;
    context_add_handle(n4->sessions, observation->context,
                       seid_handle(&observation->ends.src, pfcp->own_seid, owner), false);
    context_add_handle(n4->sessions, observation->context,
                       seid_handle(&pfcp->own_address, pfcp->own_seid, owner), false);
}

static bool is_about_session(enum procedure procedure)
{
    return procedure >= PROCEDURE_N4_ESTABLISH && procedure <= PROCEDURE_N4_REPORT;
}

void n4_note_loss(struct n4 *n4, const struct ends *ends)
{
    nodes_note_blind(n4->nodes, &ends->src);
    nodes_note_blind(n4->nodes, &ends->dst);
    loss_note(n4->run->loss, LOSS_PFCP, n4->run->now);
}

static struct session_context *begin_context(struct n4 *n4, const struct observation *observation,
                                             const struct address *upf, const struct address *smf,
                                             bool is_partial)
{
    struct n4_state *state = memory_zeroed(sizeof *state);
    struct session_context *context = state ? sessions_begin(n4->sessions, observation, CONTEXT_N4) : NULL;
    if (!context) {
        free(state);
        return NULL;
    }
    *state = (struct n4_state){.upf = *upf, .smf = *smf};
    context->n4 = state;
    context->is_partial = is_partial;
    return context;
}

static void keep_pending(struct transaction *transaction, const struct pfcp_message *pfcp)
{
    struct pending_rules *pending = transaction->pending =
        memory_take(sizeof *pending + pfcp->rules.count * sizeof(struct pfcp_rule));
    for (size_t i = 0; i < pfcp->rules.count; i++) {
        if (pending)
            pending->items[i] = pfcp->rules.items[i];
        transaction->leaves_teid_to_receiver |= pfcp->rules.items[i].tunnel.to_be_chosen;
    }
    if (pending)
        pending->count = pfcp->rules.count;
}

static void find_context(struct n4 *n4, struct observation *observation)
{
    const struct pfcp_message *pfcp = observation->message->pfcp;
    const struct ends *ends = &observation->ends;
    uint64_t handle = seid_handle(&ends->dst, pfcp->seid,
                                  observation->procedure == PROCEDURE_N4_REPORT ? SMF_SEID : UPF_SEID);
    if (observation->procedure == PROCEDURE_N4_ESTABLISH) {
        struct session_context *older =
            sessions_find(n4->sessions, seid_handle(&ends->src, pfcp->own_seid, SMF_SEID), NULL);
        if (older && address_equal(&older->n4->upf, &ends->dst))
            context_end(n4->sessions, older, "its SEID was given out again");
        observation->context = begin_context(n4, observation, &ends->dst, &ends->src, false);
    } else if (!(observation->context = sessions_find(n4->sessions, handle, NULL)) &&
               observation->procedure == PROCEDURE_N4_MODIFY) {
        /* It began before the capture, but the tunnels that it names from now on are as good as any. */
        observation->context = begin_context(n4, observation, &ends->dst, &ends->src, true);
        if (observation->context)
            context_add_handle(n4->sessions, observation->context, handle, false);
    }
}

static size_t end_sessions_between(struct n4 *n4, const struct ends *ends, nanos before, const char *cause)
{
    size_t count = 0;
    for (struct session_context *context = table_oldest(&n4->sessions->contexts), *next;
         context && context->created < before; context = next) {
        next = table_newer(context);
        const struct n4_state *state = context->n4;
        if (!state || !((address_equal(&state->upf, &ends->src) && address_equal(&state->smf, &ends->dst)) ||
                        (address_equal(&state->upf, &ends->dst) && address_equal(&state->smf, &ends->src))))
            continue;
        session_note_cause(context->session, cause);
        context_end(n4->sessions, context, cause);
        count++;
    }
    return count;
}

/* OpenAirInterface stamps each Heartbeat Request with the time of sending. A node that has truly just
 * restarted gives the same stamp again in its next message. */
static bool is_stamped_with_clock(const struct observation *observation)
{
    const uint32_t ntp_before_unix = 2208988800U;
    int32_t age = (int32_t)((uint32_t)(observation->frame->time / SECOND) + ntp_before_unix -
                            observation->message->pfcp->recovery_time);
    return observation->procedure == PROCEDURE_N4_HEARTBEAT && observation->message->role == ROLE_REQUEST &&
           age >= -1 && age <= 1;
}

/* An earlier time stamp is of a message from before the restart, and is passed over (TS 23.007 19A). */
static void follow_recovery_time(struct n4 *n4, const struct observation *observation,
                                 struct association *association)
{
    uint32_t stamp = observation->message->pfcp->recovery_time;
    uint32_t *known =
        association && stamp && !is_stamped_with_clock(observation)
            ? &association->recovery_times[association_place(association, &observation->ends.src)]
            : NULL;
    if (!known || (*known && (int32_t)(stamp - *known) <= 0))
        return;
    bool has_restarted = *known != 0;
    *known = stamp;
    if (!has_restarted)
        return;
    struct text node = address_text(&observation->ends.src);
    size_t lost = observation->message->pfcp->retains_sessions
                      ? 0
                      : end_sessions_between(n4, &observation->ends, observation->run->now,
                                             text_printf("%s restarted", node.s).s);
    n4->events.on_restart(n4->events.owner, observation, lost);
}

static void note_speaker(struct association *association, const struct observation *observation)
{
    if (!association)
        return;
    size_t place = association_place(association, &observation->ends.src);
    association->has_spoken[place] = true;
    if (observation->message->role == ROLE_REQUEST)
        return;
    association->missed_heartbeats[place] = 0;
    association->answered_at[place] = observation->frame->time;
}

static void claim_tunnels(struct n4 *n4, struct session_context *context, const struct pfcp_rule *pending,
                          size_t count)
{
    n4_rules_claim_tunnels(n4->sessions, context, pending, count);
    LIST_EACH(ref, context->refs)
        if (ref->role == TUNNEL_OWNED)
            nodes_note_user_plane(n4->nodes, &context->n4->upf, &ref->key.address);
}

static void add_usage(const struct observation *observation)
{
    LIST_EACH(usage, observation->message->pfcp->usages) {
        struct n4_rule *urr = n4_rules_find(observation->context->n4, PFCP_URR, usage->urr_id);
        if (urr && __builtin_add_overflow(urr->reported_bytes, usage->total_bytes, &urr->reported_bytes))
            urr->reported_bytes = UINT64_MAX;
    }
}

/* While the UPF buffers, its QERs may be dummies. */
static void learn_ambr(const struct session_context *context)
{
    struct session *session = context->session;
    struct bitrates least;
    if (session->roaming.partner && !session->knows_flows && !n4_rules_buffer(context->n4) &&
        n4_rules_ambr(context->n4, &least))
        session->ambr = least;
}

void n4_take_request(struct n4 *n4, struct observation *observation)
{
    const struct pfcp_message *pfcp = observation->message->pfcp;
    struct association *association = nodes_association(n4->nodes, &observation->ends);
    note_speaker(association, observation);
    follow_recovery_time(n4, observation, association);
    if (observation->message->fault.s[0])
        n4_note_loss(n4, &observation->ends);
    if (observation->message->is_retransmission && observation->transaction)
        observation->context = sessions_context(n4->sessions, observation->transaction->context_id);
    else if (!observation->message->is_retransmission && is_about_session(observation->procedure))
        find_context(n4, observation);
    struct session_context *context = observation->context;
    if (context && !observation->message->is_retransmission) {
        nodes_note_session(n4->nodes, &context->n4->upf);
        session_learn(n4->sessions, context->session, observation);
        if (observation->procedure != PROCEDURE_N4_REPORT)
            add_seid(n4, observation, SMF_SEID);
        if (observation->transaction)
            keep_pending(observation->transaction, pfcp);
        context->is_ending |= observation->procedure == PROCEDURE_N4_DELETE;
        claim_tunnels(n4, context, pfcp->rules.items,
                      pfcp->rules.count); /* packets may come before the answer does */
    }
    if (context)
        observation_add_session(context->session, observation);
    if (context && !observation->message->is_retransmission)
        add_usage(observation);
}

static void take_association_response(struct n4 *n4, struct observation *observation,
                                      struct association *association)
{
    const struct message *message = observation->message;
    bool is_setup = observation->procedure == PROCEDURE_N4_ASSOCIATE;
    if (message->result.accepted != TRI_YES || message->pfcp->retains_sessions ||
        !(is_setup || observation->procedure == PROCEDURE_N4_DISSOCIATE))
        return;
    end_sessions_between(n4, &observation->ends,
                         observation->transaction ? observation->transaction->time : observation->run->now,
                         is_setup ? "its PFCP association was set up anew"
                                  : "its PFCP association was released");
    if (is_setup && association)
        nodes_begin_association(n4->nodes, association);
}

static void accept(struct n4 *n4, struct observation *observation, struct session_context *context)
{
    const struct pfcp_message *pfcp = observation->message->pfcp;
    const struct pending_rules *pending = observation->transaction ? observation->transaction->pending : NULL;
    if (observation->procedure == PROCEDURE_N4_ESTABLISH)
        add_seid(n4, observation, UPF_SEID);
    if (observation->procedure != PROCEDURE_N4_REPORT)
        context_add_handle(n4->sessions, context, seid_handle(&observation->ends.dst, pfcp->seid, SMF_SEID),
                           false);
    if (pending)
        n4_rules_apply(n4->sessions, context, pending->items, pending->count);
    n4_rules_apply(n4->sessions, context, pfcp->rules.items, pfcp->rules.count);
    context->is_partial |= !pending;
    context->session->was_established = true;
    session_learn(n4->sessions, context->session, observation);
}

/* A response names the SMF's SEID, which finds the session where the request was missed, or its UPF's SEID.
 */
static void recover_context(struct n4 *n4, struct observation *observation)
{
    struct session_context *named =
        observation->procedure == PROCEDURE_N4_REPORT
            ? NULL
            : sessions_find(n4->sessions,
                            seid_handle(&observation->ends.dst, observation->message->pfcp->seid, SMF_SEID),
                            NULL);
    if (named && !address_equal(&named->n4->upf, &observation->ends.src))
        named = NULL;
    if (observation->procedure == PROCEDURE_N4_ESTABLISH && !observation->context)
        observation->context =
            begin_context(n4, observation, &observation->ends.src, &observation->ends.dst, true);
    else if (!observation->context)
        observation->context = named;
    else if (named && named != observation->context && observation->procedure == PROCEDURE_N4_MODIFY &&
             observation->context->is_partial) {
        sessions_join(n4->sessions, named->session, observation->context->session);
        context_end(n4->sessions, named, NULL);
    }
}

void n4_take_response(struct n4 *n4, struct observation *observation)
{
    const struct message *message = observation->message;
    struct association *association = nodes_association(n4->nodes, &observation->ends);
    if (message->is_retransmission)
        return;
    note_speaker(association, observation);
    if (!is_about_session(observation->procedure)) {
        follow_recovery_time(n4, observation, association);
        take_association_response(n4, observation, association);
        return;
    }
    bool is_accepted = message->result.accepted == TRI_YES;
    bool was_missed = !observation->transaction || !observation->context ||
                      (observation->context->is_partial && !observation->context->session->was_established);
    if ((is_accepted && was_missed) || message->fault.s[0])
        n4_note_loss(n4, &observation->ends);
    if (is_accepted)
        recover_context(n4, observation);
    struct session_context *context = observation->context;
    if (!context)
        return;
    if (is_accepted)
        accept(n4, observation, context);
    claim_tunnels(n4, context, NULL, 0);
    observation_add_session(context->session, observation);
    if (is_accepted)
        add_usage(observation);
    if (is_accepted && observation->transaction && observation->procedure <= PROCEDURE_N4_MODIFY)
        learn_ambr(context);
}

void n4_conclude(struct n4 *n4, struct observation *observation)
{
    const struct message *message = observation->message;
    struct session_context *context = observation->context;
    bool is_accepted = message->result.accepted == TRI_YES;
    if (!context || !is_about_session(observation->procedure))
        return;
    bool is_gone = is_accepted
                       ? observation->procedure == PROCEDURE_N4_DELETE
                       : observation->procedure == PROCEDURE_N4_ESTABLISH || message->pfcp->session_not_found;
    context->is_ending = false;
    if (!is_gone)
        return;
    context_end(n4->sessions, context,
                is_accepted ? "deleted on N4" : text_printf("refused on N4: %s", message->result.cause.s).s);
    observation->context = NULL;
}

/* Some nodes number each heartbeat anew instead of sending it again. */
static void count_tries(struct n4 *n4, const struct observation *observation)
{
    unsigned tries = observation->transaction->retransmissions + 1U;
    struct association *association = observation->procedure == PROCEDURE_N4_HEARTBEAT && tries == 1
                                          ? nodes_association(n4->nodes, &observation->ends)
                                          : NULL;
    if (association) {
        size_t asked = !association_place(association, &observation->ends.src);
        if (!association->has_spoken[asked] ||
            association->answered_at[asked] > observation->transaction->time)
            return;
        tries = ++association->missed_heartbeats[asked];
    }
    n4->events.on_silence(n4->events.owner, observation, tries, association != NULL);
}

void n4_take_silence(struct n4 *n4, struct observation *observation)
{
    const struct pending_rules *pending = observation->transaction->pending;
    struct session_context *context = observation->context;
    count_tries(n4, observation);
    if (!is_about_session(observation->procedure) || observation->procedure == PROCEDURE_N4_REPORT)
        return;
    if (observation->transaction->leaves_teid_to_receiver || !context)
        n4_note_loss(n4, &observation->ends);
    if (!context)
        return;
    /* Most likely the tap lost the answer, so what was asked for may be in force. */
    context->is_partial = true;
    if (observation->procedure == PROCEDURE_N4_DELETE) {
        context_end(n4->sessions, context, "deleted on N4, without an answer");
    } else if (pending) {
        n4_rules_apply(n4->sessions, context, pending->items, pending->count);
        claim_tunnels(n4, context, NULL, 0);
    }
}
