#include "rules/track/pfcp_associations.h"

#include <stdlib.h>

#include "dissect/pfcp/pfcp.h"

static void take_number(struct association *association, size_t asker, const struct observation *observation)
{
    struct association_end *own = &association->ends[asker], *other = &association->ends[!asker];
    sequence_take(observation->run->loss,
                  &(struct numbered_request){.number = observation->message->pfcp->sequence,
                                             .bits = 24,
                                             .time = observation->frame->time,
                                             .is_trusted = true,
                                             .scopes = {own->node->scope, other->node->scope},
                                             .to_peer = &own->sequence,
                                             .to_all = &own->node->sequence,
                                             .from_peer = &other->sequence});
}

/* OpenAirInterface stamps its requests with the time of sending. A node that has truly just restarted gives
 * the same stamp again in its next message. */
static bool may_be_clock(const struct observation *observation)
{
    const uint32_t ntp_before_unix = 2208988800U;
    int32_t age = (int32_t)((uint32_t)(observation->frame->time / SECOND) + ntp_before_unix -
                            observation->message->pfcp->recovery_time);
    return observation->message->role == ROLE_REQUEST && age >= -1 && age <= 1;
}

static void doubt_stamp(struct association_end *end, const struct observation *observation)
{
    uint32_t stamp = observation->message->pfcp->recovery_time;
    if (end->doubted.value == stamp)
        return;
    free(end->doubted.frame);
    bool is_news = observation->procedure == PROCEDURE_N4_ASSOCIATE && end->recovery_time &&
                   (int32_t)(stamp - end->recovery_time) > 0;
    end->doubted = (struct doubted_stamp){stamp, observation->frame->time, 0,
                                          is_news ? frame_copy(observation->frame) : NULL};
}

static void take_restart(struct associations *associations, struct association *association,
                         const struct observation *observation, struct doubted_stamp earlier)
{
    struct mass_ending ending = {.before = earlier.value ? earlier.time : observation->run->now,
                                 .is_restart = true};
    struct text cause = text_printf("%s restarted", address_text(&observation->ends.src).s);
    size_t lost = earlier.lost_sessions;
    ending.cause = cause.s;
    if (!observation->message || !observation->message->pfcp->retains_sessions)
        lost += sessions_end_listed(associations->sessions, association->contexts, &ending);
    associations->events.on_restart(associations->events.owner, observation, lost);
}

/* An earlier time stamp is of a message from before the restart, and is passed over (TS 23.007 19A). */
static void follow_recovery_time(struct associations *associations, struct association *association,
                                 struct association_end *end, const struct observation *observation)
{
    const struct pfcp_message *pfcp = observation->message->pfcp;
    if (pfcp->node_id && end->node_id && pfcp->node_id != end->node_id)
        end->recovery_time = 0; /* another node has the address, with a stamp of its own */
    if (pfcp->node_id)
        end->node_id = pfcp->node_id;
    if (may_be_clock(observation)) {
        doubt_stamp(end, observation);
        return;
    }
    struct doubted_stamp earlier =
        end->doubted.value == pfcp->recovery_time ? end->doubted : (struct doubted_stamp){0};
    uint32_t known = end->recovery_time;
    free(end->doubted.frame);
    end->doubted = (struct doubted_stamp){0};
    if (known && (int32_t)(pfcp->recovery_time - known) <= 0)
        return;
    end->recovery_time = pfcp->recovery_time;
    if (known)
        take_restart(associations, association, observation, earlier);
}

static void take_accepted_answer(struct associations *associations, struct association *association,
                                 const struct observation *observation)
{
    bool is_setup = observation->procedure == PROCEDURE_N4_ASSOCIATE;
    if (observation->message->pfcp->retains_sessions ||
        !(is_setup || observation->procedure == PROCEDURE_N4_DISSOCIATE))
        return;
    struct mass_ending ending = {
        .before = observation->transaction ? observation->transaction->time : observation->run->now,
        .is_restart = is_setup,
        .cause = is_setup ? "its PFCP association was set up anew" : "its PFCP association was released"};
    size_t lost = sessions_end_listed(associations->sessions, association->contexts, &ending);
    association->ends[association_place(association, &observation->ends.dst)].doubted.lost_sessions += lost;
    if (is_setup)
        nodes_begin_association(associations->nodes, association);
}

/* The sender has lost these sessions already, whatever the answer. */
static void delete_sets(struct associations *associations, const struct association *association,
                        const struct content *content)
{
    if (content->session_sets.count)
        sessions_end_listed(associations->sessions, association->contexts,
                            &(struct mass_ending){.before = INT64_MAX,
                                                  .sets = content->session_sets.items,
                                                  .set_count = content->session_sets.count,
                                                  .cause = "its PFCP session set was deleted"});
}

void associations_take_message(struct associations *associations, struct association *association,
                               const struct observation *observation)
{
    const struct message *message = observation->message;
    struct loss *loss = observation->run->loss;
    bool is_request = message->role == ROLE_REQUEST;
    size_t sender = association_place(association, &observation->ends.src);
    struct association_end *end = &association->ends[sender];
    if (is_request ? !message->is_retransmission : !observation->transaction)
        take_number(association, is_request ? sender : !sender, observation);
    if (message->fault.s[0])
        association_note_loss(loss, association,
                              (struct loss_span){message->frame->time, message->frame->time});
    /* Only the SMF's numbers show that none of its requests was missed. */
    if (is_request) {
        struct loss_scope *asked = association->ends[!sender].node->scope;
        loss_hear(loss, asked, message->frame->time);
        asked->has_heartbeats |= observation->procedure == PROCEDURE_N4_HEARTBEAT;
    } else {
        end->missed_heartbeats = 0;
        end->answered_at = message->frame->time;
    }
    end->has_spoken = true;
    if (message->pfcp->recovery_time)
        follow_recovery_time(associations, association, end, observation);
    if (is_request && observation->procedure == PROCEDURE_N4_SET_DELETE)
        delete_sets(associations, association, &message->content);
    else if (message->result.accepted == TRI_YES)
        take_accepted_answer(associations, association, observation);
}

/* Some nodes number each heartbeat anew instead of sending it again. */
void associations_take_silence(struct associations *associations, const struct observation *request)
{
    const struct transaction *transaction = request->transaction;
    unsigned tries = transaction->retransmissions + 1U;
    struct association *association = request->procedure == PROCEDURE_N4_HEARTBEAT && tries == 1
                                          ? nodes_association(associations->nodes, &request->ends)
                                          : NULL;
    if (association) {
        struct association_end *asked =
            &association->ends[!association_place(association, &request->ends.src)];
        if (!asked->has_spoken || asked->answered_at > transaction->time)
            return;
        tries = ++asked->missed_heartbeats;
    }
    if (!transaction->other_answer)
        associations->events.on_silence(associations->events.owner, request, tries, association != NULL);
}

void associations_finish(struct associations *associations)
{
    struct association *association;
    TABLE_EACH(association, &associations->nodes->associations)
        for (size_t place = 0; place < 2; place++) {
            struct doubted_stamp doubted = association->ends[place].doubted;
            struct ends ends = {.src = association->key[place], .dst = association->key[!place]};
            struct observation observation =
                observation_at(associations->nodes->run, doubted.frame, ends, "N4");
            if (doubted.frame)
                take_restart(associations, association, &observation, doubted);
        }
}
