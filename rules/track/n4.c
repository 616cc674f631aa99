#include "rules/track/n4.h"

#include "base/hash.h"
#include "base/memory.h"
#include "rules/track/handles.h"
#include "rules/track/n4_rules.h"
#include "rules/track/session_join.h"
#include "rules/track/tunnels.h"

#define OVERTAKING_TIME SECOND

struct pending_rules {
    bool names_smf; /* by an F-SEID */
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
    if (!address_equal(&pfcp->own_address, &observation->ends.src))
        context_add_handle(n4->sessions, observation->context,
                           seid_handle(&pfcp->own_address, pfcp->own_seid, owner), false);
}

static bool is_about_session(enum procedure procedure)
{
    return procedure >= PROCEDURE_N4_ESTABLISH && procedure <= PROCEDURE_N4_REPORT;
}

static struct session_context *begin_context(struct n4 *n4, const struct observation *observation,
                                             const struct address *upf, const struct address *smf,
                                             bool is_partial)
{
    struct session_context *context = sessions_begin(n4->sessions, observation, CONTEXT_N4);
    if (!context)
        return NULL;
    if (!context_set_nodes(n4->sessions, context, (struct address[]){*upf, *smf}) ||
        !(context->n4 = n4_state_new(n4->sessions))) {
        context_end(n4->sessions, context, NULL);
        return NULL;
    }
    context->n4->is_restoration = observation->message->pfcp->is_restoration;
    context->session->n4.scope = observation->scope;
    struct association *association = nodes_association(n4->associations->nodes, &observation->ends);
    if (association) {
        struct node *node = association->ends[association_place(association, upf)].node;
        context_enlist(context, &association->contexts);
        context->session->n4.scope = node->scope;
        if (!node->watched_since)
            node->watched_since = n4->run->now;
    }
    if (is_partial)
        unseen_tunnels_note_partial(n4->unseen, context);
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
    if (!pending)
        return;
    pending->count = pfcp->rules.count;
    pending->names_smf = address_is_set(&pfcp->own_address);
}

static bool shares_own_tunnel(const struct session_context *n4, const struct session_context *control)
{
    LIST_EACH(own, n4->refs)
        LIST_EACH(named, control->refs)
            if (own->role == TUNNEL_OWNED && own->generation == named->generation)
                return true;
    return false;
}

/* Without its UPF a session is over, whether or not its release is seen between the networks. It is not where
 * it has moved to another UPF or to another generation. */
static void delete_context(struct n4 *n4, struct session_context *context, const char *cause)
{
    struct session *session = context->session;
    size_t others = 0;
    if (context->n4->open_modifications)
        context_note_partial(context);
    for (const struct session_context *other = session->contexts; other; other = other->next) {
        if (other->n4 && other != context) {
            context_end(n4->sessions, context, cause);
            return;
        }
        others += other != context;
    }
    bool has_one_generation = __builtin_popcount(session->context_kinds) <= 2;
    for (struct session_context *other = others ? session->contexts : NULL; other; other = other->next)
        if (other != context && (has_one_generation || shares_own_tunnel(context, other)))
            context_end_soon(n4->sessions, other, "deleted on N4");
    session->has_lost_n4 = true;
    context_end(n4->sessions, context, cause);
}

/* The session's first modification came before its establishment did. */
static bool has_overtaken(const struct n4 *n4, const struct session_context *context,
                          const struct address *upf)
{
    return context && context->n4 && context->is_partial && address_equal(&context->nodes[NODE_UPF], upf) &&
           n4->run->now - context->created < OVERTAKING_TIME && !context->is_ending;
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
        if (has_overtaken(n4, older, &ends->dst)) {
            observation->context = older;
            return;
        }
        if (older && address_equal(&older->nodes[NODE_UPF], &ends->dst))
            delete_context(n4, older, "its SEID was given out again");
        observation->context = begin_context(n4, observation, &ends->dst, &ends->src, false);
    } else if (!(observation->context = sessions_find(n4->sessions, handle, NULL)) &&
               observation->procedure == PROCEDURE_N4_MODIFY) {
        /* It began before the capture, but the tunnels that it names from now on are as good as any. */
        observation->context = begin_context(n4, observation, &ends->dst, &ends->src, true);
        if (observation->context)
            context_add_handle(n4->sessions, observation->context, handle, false);
    }
}

static void claim_tunnels(struct n4 *n4, struct session_context *context, const struct pfcp_rule *pending,
                          size_t count)
{
    n4_rules_claim_tunnels(n4->sessions, context, pending, count);
    LIST_EACH(ref, context->refs)
        if (ref->role == TUNNEL_OWNED)
            nodes_note_user_plane(n4->associations->nodes, &context->nodes[NODE_UPF], &ref->key.address);
}

static void add_usage(const struct observation *observation)
{
    LIST_EACH(usage, observation->message->pfcp->usages) {
        struct n4_rule *urr = n4_rules_find(observation->context->n4, PFCP_URR, usage->urr_id);
        if (urr && !usage->is_before_qos &&
            __builtin_add_overflow(urr->usage.reported_bytes, usage->total_bytes, &urr->usage.reported_bytes))
            urr->usage.reported_bytes = UINT64_MAX;
    }
}

/* While the UPF buffers, its QERs may be dummies. */
static void learn_ambr(const struct session_context *context)
{
    struct session *session = context->session;
    struct bitrates least;
    if (session->roaming->partner && !session->knows_flows && !n4_rules_buffer(context->n4) &&
        n4_rules_ambr(context->n4, &least))
        session->ambr = least;
}

/* A session that had lost its UPF has one again. */
static void resume_after_gap(struct n4 *n4, struct session *session)
{
    if (!session->has_lost_n4 && !session_extras(session)->end_cause)
        return;
    session->has_lost_n4 = session->awaits_restoration = false;
    if (session_is_ending(session))
        return;
    session_forget_cause(session);
    for (struct session_context *context = session->contexts; context; context = context->next)
        if (!context->is_superseded)
            context_reprieve(n4->sessions, context);
}

/* Another SMF of the set has taken the session over, so it no longer ends with the first one's restart. */
static void follow_smf(struct n4 *n4, struct session_context *context, const struct ends *from_upf)
{
    struct association *association = address_equal(&context->nodes[NODE_SMF], &from_upf->dst)
                                          ? NULL
                                          : nodes_association(n4->associations->nodes, from_upf);
    if (association &&
        context_set_nodes(n4->sessions, context, (struct address[]){context->nodes[NODE_UPF], from_upf->dst}))
        context_enlist(context, &association->contexts);
}

static void accept(struct n4 *n4, struct observation *observation, struct session_context *context)
{
    const struct pfcp_message *pfcp = observation->message->pfcp;
    const struct pending_rules *pending = observation->transaction ? observation->transaction->pending : NULL;
    if (observation->procedure == PROCEDURE_N4_ESTABLISH)
        add_seid(n4, observation, UPF_SEID);
    if (observation->procedure != PROCEDURE_N4_REPORT && context->is_partial)
        context_add_handle(n4->sessions, context, seid_handle(&observation->ends.dst, pfcp->seid, SMF_SEID),
                           false);
    if (observation->procedure == PROCEDURE_N4_MODIFY && pending && pending->names_smf)
        follow_smf(n4, context, &observation->ends);
    if (pending)
        n4_rules_apply(n4->sessions, context, pending->items, pending->count);
    n4_rules_apply(n4->sessions, context, pfcp->rules.items, pfcp->rules.count);
    if (!pending && observation->procedure != PROCEDURE_N4_DELETE &&
        observation->procedure != PROCEDURE_N4_REPORT)
        unseen_tunnels_note_partial(n4->unseen, context);
    if (observation->procedure <= PROCEDURE_N4_MODIFY)
        context->session->n4_changed = n4->run->now;
    context_learn_sets(context, observation->message);
    context->session->was_established = true;
    if (observation->procedure == PROCEDURE_N4_ESTABLISH)
        resume_after_gap(n4, context->session);
    session_learn(n4->sessions, context->session, observation);
}

static void recover_establishment(struct n4 *n4, struct observation *observation)
{
    const struct ends *ends = &observation->ends;
    if (observation->context && !n4->unseen->partial.count)
        return;
    struct session_context *modified = sessions_find(
        n4->sessions, seid_handle(&ends->src, observation->message->pfcp->own_seid, UPF_SEID), NULL);
    struct session_context *asked = observation->context;
    if (!has_overtaken(n4, modified, &ends->src)) {
        observation->context = asked ? asked : begin_context(n4, observation, &ends->src, &ends->dst, true);
        return;
    }
    observation->context = modified;
    if (!asked || asked == modified)
        return;
    sessions_join(n4->sessions, modified->session, asked->session);
    context_end(n4->sessions, asked, NULL);
}

/* A response names the SMF's SEID. That finds the session where the request was missed, or the answer that
 * gave the UPF's SEID. False if not one earlier message of the session was seen. */
static bool recover_context(struct n4 *n4, struct observation *observation)
{
    struct session_context *assumed = observation->context;
    if (observation->procedure == PROCEDURE_N4_ESTABLISH) {
        recover_establishment(n4, observation);
        return true;
    }
    if (assumed && (!assumed->is_partial || assumed->n4->is_established))
        return true;
    uint64_t handle = seid_handle(&observation->ends.dst, observation->message->pfcp->seid, SMF_SEID);
    struct session_context *named =
        observation->procedure == PROCEDURE_N4_REPORT ? NULL : sessions_find(n4->sessions, handle, NULL);
    if (!named || !named->n4 || !address_equal(&named->nodes[NODE_UPF], &observation->ends.src))
        return observation->procedure == PROCEDURE_N4_REPORT && assumed;
    observation->context = named;
    if (!named->n4->is_established) /* the answer that named its tunnels was missed */
        unseen_tunnels_note_partial(n4->unseen, named);
    if (!assumed || assumed == named)
        return true;
    const struct pending_rules *pending = observation->transaction ? observation->transaction->pending : NULL;
    if (sessions_have_same_user(named->session, assumed->session) != TRI_NO)
        sessions_join(n4->sessions, named->session, assumed->session);
    context_add_handle(n4->sessions, named, assumed->handles[0], false);
    claim_tunnels(n4, named, pending ? pending->items : NULL, pending ? pending->count : 0);
    context_end(n4->sessions, assumed, NULL);
    return true;
}

void n4_take_request(struct n4 *n4, struct observation *observation)
{
    const struct message *message = observation->message;
    const struct pfcp_message *pfcp = message->pfcp;
    if (message->is_retransmission && observation->transaction)
        observation->context = sessions_context(n4->sessions, observation->transaction->context_id);
    else if (!message->is_retransmission && is_about_session(observation->procedure))
        find_context(n4, observation);
    struct session_context *context = observation->context;
    if (context && !message->is_retransmission) {
        session_learn(n4->sessions, context->session, observation);
        context->session->has_unknown_address[false] |= pfcp->has_unread_route;
        context->session->has_unknown_address[true] |= pfcp->has_unread_route;
        context_learn_sets(context, message);
        if (observation->procedure != PROCEDURE_N4_REPORT)
            add_seid(n4, observation, SMF_SEID);
        if (observation->transaction) {
            keep_pending(observation->transaction, pfcp);
            if (observation->procedure == PROCEDURE_N4_MODIFY)
                context->n4->open_modifications++;
        }
        if (observation->procedure == PROCEDURE_N4_ESTABLISH)
            n4_rules_learn_ue(n4->sessions, context->session, pfcp->rules.items, pfcp->rules.count);
        context->is_ending |= observation->procedure == PROCEDURE_N4_DELETE || pfcp->is_deleted_by_upf;
        claim_tunnels(n4, context, pfcp->rules.items,
                      pfcp->rules.count); /* packets may come before the answer does */
        add_usage(observation);
    }
    if (context)
        observation_add_session(context->session, observation);
}

/* The UPF has a session of which not one message was seen, so it may have any number of them. */
static void note_unseen_session(struct n4 *n4, const struct observation *observation)
{
    struct association *association = nodes_association(n4->associations->nodes, &observation->ends);
    if (association)
        association_note_loss(n4->run->loss, association, (struct loss_span){n4->run->now, n4->run->now});
}

static void close_modification(const struct observation *observation)
{
    struct n4_state *state = observation->context ? observation->context->n4 : NULL;
    if (state && state->open_modifications && observation->transaction &&
        observation->procedure == PROCEDURE_N4_MODIFY)
        state->open_modifications--;
}

void n4_take_response(struct n4 *n4, struct observation *observation)
{
    if (!is_about_session(observation->procedure))
        return;
    close_modification(observation);
    bool is_accepted = observation->message->result.accepted == TRI_YES;
    if (is_accepted && !recover_context(n4, observation))
        note_unseen_session(n4, observation);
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
    if (!context || !is_about_session(observation->procedure))
        return;
    bool is_accepted = message->result.accepted == TRI_YES,
         is_refused_set_up = !is_accepted && observation->procedure == PROCEDURE_N4_ESTABLISH;
    if (message->role == ROLE_REQUEST) {
        if (!message->pfcp->is_deleted_by_upf)
            return;
        delete_context(n4, context, "deleted by the UPF");
    } else if (is_accepted && observation->procedure == PROCEDURE_N4_DELETE) {
        delete_context(n4, context, "deleted on N4");
    } else if (is_refused_set_up || (!is_accepted && message->pfcp->session_not_found)) {
        context_end(n4->sessions, context, text_printf("refused on N4: %s", message->result.cause.s).s);
    } else {
        context->is_ending &= observation->procedure != PROCEDURE_N4_DELETE;
        return;
    }
    observation->context = NULL;
}

/* Most likely the tap lost the answer, so what was asked for may be in force. */
void n4_take_silence(struct n4 *n4, struct observation *observation)
{
    const struct pending_rules *pending = observation->transaction->pending;
    struct session_context *context = observation->context;
    if (!context || !is_about_session(observation->procedure) ||
        observation->procedure == PROCEDURE_N4_REPORT)
        return;
    close_modification(observation);
    if (observation->procedure == PROCEDURE_N4_DELETE) {
        context_note_partial(context);
        delete_context(n4, context, "deleted on N4, without an answer");
        return;
    }
    if (observation->transaction->leaves_teid_to_receiver)
        unseen_tunnels_note_partial(n4->unseen, context);
    else
        context_note_partial(context);
    if (pending && context->session->n4_changed <= observation->transaction->time) {
        n4_rules_apply(n4->sessions, context, pending->items, pending->count);
        claim_tunnels(n4, context, NULL, 0);
    }
}
