#include "rules/n4.h"

#include "base/hash.h"
#include "base/memory.h"
#include "rules/check_pfcp.h"
#include "rules/n4_rules.h"
#include "rules/negotiation.h"
#include "rules/state.h"

struct pending_rules {
    size_t count;
    struct pfcp_rule items[];
};

enum seid_owner { UPF_SEID = 1, SMF_SEID };

static uint64_t seid_handle(const struct address *address, uint64_t seid, enum seid_owner owner)
{
    return HASH_OBJECT(hash_number(owner, seid), *address);
}

static void add_seid(struct observation *observation, enum seid_owner owner)
{
    const struct pfcp_message *pfcp = observation->message->pfcp;
    if (!address_is_set(&pfcp->own_address))
        return;
    leg_add_handle(observation->engine, observation->leg,
                   seid_handle(&observation->ends.src, pfcp->own_seid, owner), false);
    leg_add_handle(observation->engine, observation->leg,
                   seid_handle(&pfcp->own_address, pfcp->own_seid, owner), false);
}

static bool is_about_session(enum procedure procedure)
{
    return procedure >= PROCEDURE_N4_ESTABLISH && procedure <= PROCEDURE_N4_REPORT;
}

void n4_note_loss(struct engine *engine, const struct ends *ends)
{
    nodes_note_blind(engine, &ends->src);
    nodes_note_blind(engine, &ends->dst);
    engine->nodes.blind_at = engine->now;
}

static struct leg *begin_leg(const struct observation *observation, const struct address *upf,
                             const struct address *smf, bool is_partial)
{
    struct n4_state *state = memory_zeroed(sizeof *state);
    struct leg *leg = state ? sessions_begin(observation, LEG_N4) : NULL;
    if (!leg) {
        free(state);
        return NULL;
    }
    *state = (struct n4_state){.upf = *upf, .smf = *smf};
    leg->n4 = state;
    leg->is_partial = is_partial;
    return leg;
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

static void find_leg(struct observation *observation)
{
    const struct pfcp_message *pfcp = observation->message->pfcp;
    const struct ends *ends = &observation->ends;
    uint64_t handle = seid_handle(&ends->dst, pfcp->seid,
                                  observation->procedure == PROCEDURE_N4_REPORT ? SMF_SEID : UPF_SEID);
    if (observation->procedure == PROCEDURE_N4_ESTABLISH) {
        struct leg *older =
            sessions_find(observation->engine, seid_handle(&ends->src, pfcp->own_seid, SMF_SEID), NULL);
        if (older && address_equal(&older->n4->upf, &ends->dst))
            leg_end(observation->engine, older, "its SEID was given out again");
        observation->leg = begin_leg(observation, &ends->dst, &ends->src, false);
    } else if (!(observation->leg = sessions_find(observation->engine, handle, NULL)) &&
               observation->procedure == PROCEDURE_N4_MODIFY) {
        /* It began before the capture, but the tunnels that it names from now on are as good as any. */
        observation->leg = begin_leg(observation, &ends->dst, &ends->src, true);
        if (observation->leg)
            leg_add_handle(observation->engine, observation->leg, handle, false);
    }
}

static size_t end_sessions_between(struct engine *engine, const struct ends *ends, nanos before,
                                   const char *cause)
{
    size_t count = 0;
    for (struct leg *leg = table_oldest(&engine->sessions.legs), *next; leg && leg->created < before;
         leg = next) {
        next = table_newer(leg);
        const struct n4_state *n4 = leg->n4;
        if (!n4 || !((address_equal(&n4->upf, &ends->src) && address_equal(&n4->smf, &ends->dst)) ||
                     (address_equal(&n4->upf, &ends->dst) && address_equal(&n4->smf, &ends->src))))
            continue;
        session_note_cause(leg->session, cause);
        leg_end(engine, leg, cause);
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
static void follow_recovery_time(const struct observation *observation, struct association *association)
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
                      : end_sessions_between(observation->engine, &observation->ends,
                                             observation->engine->now, text_printf("%s restarted", node.s).s);
    report(observation, RULE_PFCP_PEER_RESTART, VALUES(text_printf("%zu", lost).s, NULL),
           "%s has restarted, which cost %zu session%s", node.s, lost, lost == 1 ? "" : "s");
}

void n4_take_request(struct observation *observation)
{
    struct engine *engine = observation->engine;
    const struct pfcp_message *pfcp = observation->message->pfcp;
    struct association *association = nodes_association(engine, &observation->ends);
    check_pfcp_request(observation, association);
    follow_recovery_time(observation, association);
    observation->engine->findings.raised.count = 0; /* the answer says nothing about those */
    if (observation->message->fault.s[0])
        n4_note_loss(engine, &observation->ends);
    if (observation->message->is_retransmission && observation->transaction)
        observation->leg = sessions_leg(engine, observation->transaction->leg_id);
    else if (!observation->message->is_retransmission && is_about_session(observation->procedure))
        find_leg(observation);
    struct leg *leg = observation->leg;
    if (leg && !observation->message->is_retransmission) {
        nodes_note_session(engine, &leg->n4->upf);
        session_learn(leg->session, observation);
        if (observation->procedure != PROCEDURE_N4_REPORT)
            add_seid(observation, SMF_SEID);
        if (observation->transaction)
            keep_pending(observation->transaction, pfcp);
        leg->is_ending |= observation->procedure == PROCEDURE_N4_DELETE;
        n4_rules_hold_tunnels(engine, leg, pfcp->rules.items,
                              pfcp->rules.count); /* packets may come before the answer does */
    }
    if (leg)
        session_lend_setting(leg->session, observation);
    if (leg && !observation->message->is_retransmission)
        check_usage(observation);
}

static void take_association_response(struct observation *observation, struct association *association)
{
    const struct message *message = observation->message;
    bool is_setup = observation->procedure == PROCEDURE_N4_ASSOCIATE;
    if (message->result.accepted != TRI_YES || message->pfcp->retains_sessions ||
        !(is_setup || observation->procedure == PROCEDURE_N4_DISSOCIATE))
        return;
    end_sessions_between(observation->engine, &observation->ends,
                         observation->transaction ? observation->transaction->time : observation->engine->now,
                         is_setup ? "its PFCP association was set up anew"
                                  : "its PFCP association was released");
    if (is_setup && association)
        nodes_begin_association(observation->engine, association);
}

static void accept(struct observation *observation, struct leg *leg)
{
    struct engine *engine = observation->engine;
    const struct pfcp_message *pfcp = observation->message->pfcp;
    const struct pending_rules *pending = observation->transaction ? observation->transaction->pending : NULL;
    if (observation->procedure == PROCEDURE_N4_ESTABLISH)
        add_seid(observation, UPF_SEID);
    if (observation->procedure != PROCEDURE_N4_REPORT)
        leg_add_handle(engine, leg, seid_handle(&observation->ends.dst, pfcp->seid, SMF_SEID), false);
    if (pending)
        n4_rules_apply(engine, leg, pending->items, pending->count);
    n4_rules_apply(engine, leg, pfcp->rules.items, pfcp->rules.count);
    leg->is_partial |= !pending;
    leg->session->was_established = true;
    session_learn(leg->session, observation);
}

/* A response names the SMF's SEID, which finds the session where the request was missed, or its UPF's SEID.
 */
static void recover_leg(struct observation *observation)
{
    struct engine *engine = observation->engine;
    struct leg *named =
        observation->procedure == PROCEDURE_N4_REPORT
            ? NULL
            : sessions_find(engine,
                            seid_handle(&observation->ends.dst, observation->message->pfcp->seid, SMF_SEID),
                            NULL);
    if (named && !address_equal(&named->n4->upf, &observation->ends.src))
        named = NULL;
    if (observation->procedure == PROCEDURE_N4_ESTABLISH && !observation->leg)
        observation->leg = begin_leg(observation, &observation->ends.src, &observation->ends.dst, true);
    else if (!observation->leg)
        observation->leg = named;
    else if (named && named != observation->leg && observation->procedure == PROCEDURE_N4_MODIFY &&
             observation->leg->is_partial) {
        sessions_join(engine, named->session, observation->leg->session);
        leg_end(engine, named, NULL);
    }
}

void n4_take_response(struct observation *observation)
{
    struct engine *engine = observation->engine;
    const struct message *message = observation->message;
    struct association *association = nodes_association(engine, &observation->ends);
    if (message->is_retransmission)
        return;
    check_pfcp_response(observation, association);
    if (!is_about_session(observation->procedure)) {
        follow_recovery_time(observation, association);
        take_association_response(observation, association);
        return;
    }
    bool is_accepted = message->result.accepted == TRI_YES;
    bool was_missed = !observation->transaction || !observation->leg ||
                      (observation->leg->is_partial && !observation->leg->session->was_established);
    if ((is_accepted && was_missed) || message->fault.s[0])
        n4_note_loss(engine, &observation->ends);
    if (is_accepted)
        recover_leg(observation);
    struct leg *leg = observation->leg;
    if (!leg)
        return;
    if (is_accepted)
        accept(observation, leg);
    n4_rules_hold_tunnels(engine, leg, NULL, 0);
    session_lend_setting(leg->session, observation);
    if (is_accepted)
        check_usage(observation);
    if (is_accepted && observation->transaction && observation->procedure <= PROCEDURE_N4_MODIFY)
        negotiation_follow_n4(observation);
    bool is_gone = is_accepted
                       ? observation->procedure == PROCEDURE_N4_DELETE
                       : observation->procedure == PROCEDURE_N4_ESTABLISH || message->pfcp->session_not_found;
    leg->is_ending = false;
    if (!is_gone)
        return;
    leg_end(engine, leg,
            is_accepted ? "deleted on N4" : text_printf("refused on N4: %s", message->result.cause.s).s);
    observation->leg = NULL;
}

void n4_take_silence(struct observation *observation)
{
    const struct pending_rules *pending = observation->transaction->pending;
    struct leg *leg = observation->leg;
    check_pfcp_silence(observation);
    if (!is_about_session(observation->procedure) || observation->procedure == PROCEDURE_N4_REPORT)
        return;
    if (observation->transaction->leaves_teid_to_receiver || !leg)
        n4_note_loss(observation->engine, &observation->ends);
    if (!leg)
        return;
    /* Most likely the tap lost the answer, so what was asked for may be in force. */
    leg->is_partial = true;
    if (observation->procedure == PROCEDURE_N4_DELETE) {
        leg_end(observation->engine, leg, "deleted on N4, without an answer");
    } else if (pending) {
        n4_rules_apply(observation->engine, leg, pending->items, pending->count);
        n4_rules_hold_tunnels(observation->engine, leg, NULL, 0);
    }
}
