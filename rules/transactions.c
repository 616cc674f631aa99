#include <stdlib.h>

#include "base/hash.h"
#include "rules/control_leg.h"
#include "rules/n4.h"
#include "rules/state.h"

#define ANSWER_TIME (30 * SECOND)
#define HOP_TIME (2 * SECOND)

enum { MOST_HOPS = 8 };

struct hops {
    uint64_t key; /* the request's digest */
    uint64_t occurrence, leg_id;
    uint64_t paths[MOST_HOPS];
    size_t count;
};

static void drop_transaction(void *context, void *entry)
{
    struct transaction *transaction = entry;
    if (!transaction->is_answered) {
        struct observation observation = transaction_observation(context, transaction);
        kpi_count_attempt(&observation);
        if (transaction->protocol == PROTOCOL_PFCP)
            n4_take_silence(&observation);
        else
            control_leg_take_silence(&observation);
    }
    free(transaction->frame);
    free(transaction->pending);
}

void transactions_init(struct engine *engine)
{
    table_init(&engine->transactions.open,
               (struct table_spec){TABLE_OF(struct transaction), BOUNDED_BY(engine->counters, TRANSACTIONS),
                                   .lifetime = ANSWER_TIME, .on_drop = drop_transaction, .context = engine});
    table_init(&engine->transactions.hops,
               (struct table_spec){TABLE_OF(struct hops), .limit = MOST_TRANSACTIONS, .lifetime = HOP_TIME});
}

/* The same request between other addresses is a further hop; between the same ones it is a new request. */
static void follow_hops(struct observation *observation, struct transaction *transaction)
{
    struct engine *engine = observation->engine;
    const struct message *message = observation->message;
    struct hops *hops =
        message->digest ? table_obtain(&engine->transactions.hops, &message->digest, engine->now) : NULL;
    transaction->occurrence = hash_number(transaction->key, (uint64_t)transaction->time);
    if (!hops)
        return;
    struct ends path = message->ends;
    path.src_port = 0;
    uint64_t path_hash = HASH_OBJECT(0, path);
    transaction->is_later_hop = hops->count > 0 && hops->count < MOST_HOPS;
    for (size_t i = 0; i < hops->count; i++)
        transaction->is_later_hop &= hops->paths[i] != path_hash;
    if (!transaction->is_later_hop)
        *hops = (struct hops){.key = hops->key, .occurrence = transaction->occurrence};
    hops->paths[hops->count++] = path_hash;
    transaction->occurrence = hops->occurrence;
    observation->leg = sessions_leg(engine, hops->leg_id);
}

/* The one that makes room may be an unanswered release, whose going ends the observation's leg. */
static struct transaction *replace_transaction(struct observation *observation, struct transaction *earlier)
{
    struct engine *engine = observation->engine;
    uint64_t leg_id = observation->leg ? observation->leg->key : 0;
    if (earlier)
        table_remove(&engine->transactions.open, earlier);
    struct transaction *transaction =
        table_add(&engine->transactions.open, &observation->message->transaction, engine->now);
    observation->leg = sessions_leg(engine, leg_id);
    return transaction;
}

void transactions_open(struct observation *observation)
{
    const struct message *message = observation->message;
    struct table *open = &observation->engine->transactions.open;
    struct transaction *transaction = table_find(open, &message->transaction);
    if (!message->is_retransmission)
        transaction = replace_transaction(observation, transaction);
    if (transaction && !message->is_retransmission) {
        transaction->time = message->frame->time;
        transaction->ends = message->ends;
        transaction->protocol = message->protocol;
        follow_hops(observation, transaction);
    }
    observation->transaction = transaction;
    if (!transaction)
        return;
    observation->occurrence = transaction->occurrence;
    if (message->is_retransmission && transaction->retransmissions < UINT8_MAX)
        transaction->retransmissions++;
    if (message->pfcp) {
        free(transaction->frame);
        transaction->frame = frame_copy(message->frame);
    }
}

void transactions_keep(const struct observation *observation)
{
    struct transaction *transaction = observation->transaction;
    if (!transaction)
        return;
    transaction->procedure = observation->procedure;
    transaction->heading = observation->heading;
    transaction->interface = observation->interface;
    transaction->subscriber = observation->subscriber;
    transaction->crosses = observation->crosses;
    transaction->requester = observation->sender;
    transaction->responder = observation->receiver;
    transaction->roaming = observation->roaming;
    transaction->leg_id = observation->leg ? observation->leg->key : 0;
    transaction->findings = observation->engine->findings.raised;
    struct hops *hops =
        observation->leg ? table_find(&observation->engine->transactions.hops, &observation->message->digest)
                         : NULL;
    if (hops)
        hops->leg_id = transaction->leg_id;
}

struct observation transaction_observation(struct engine *engine, struct transaction *transaction)
{
    struct observation observation =
        observation_at(engine, transaction->frame, transaction->ends, transaction->interface);
    observation.transaction = transaction;
    observation.procedure = transaction->procedure;
    observation.heading = transaction->heading;
    observation.subscriber = transaction->subscriber;
    observation.crosses = transaction->crosses;
    observation.sender = transaction->requester;
    observation.receiver = transaction->responder;
    observation.roaming = transaction->roaming;
    observation.occurrence = transaction->occurrence;
    observation.leg = sessions_leg(engine, transaction->leg_id);
    if (observation.leg)
        session_lend_setting(observation.leg->session, &observation);
    return observation;
}

bool transactions_resume(struct observation *observation)
{
    const struct message *message = observation->message;
    struct transaction *transaction =
        table_find(&observation->engine->transactions.open, &message->transaction);
    if (!transaction)
        return false;
    struct observation resumed = transaction_observation(observation->engine, transaction);
    resumed.frame = observation->frame;
    resumed.message = message;
    resumed.ends = observation->ends;
    resumed.link = observation->link;
    resumed.sender = transaction->responder;
    resumed.receiver = transaction->requester;
    resumed.occurrence++;
    resumed.response_time = message->frame->time - transaction->time;
    if (subscriber_is_set(&observation->subscriber) && !subscriber_imsi(&resumed.subscriber).size)
        resumed.subscriber = observation->subscriber;
    if (resumed.procedure == PROCEDURE_OTHER &&
        resumed.heading == HEADING_UNKNOWN) { /* the request's headers were lost */
        resumed.procedure = observation->procedure;
        resumed.heading = observation->heading;
    }
    *observation = resumed;
    return true;
}

void transactions_close(struct observation *observation)
{
    struct transaction *transaction = observation->transaction;
    enum tristate accepted = observation->message->result.accepted;
    if (!transaction)
        return;
    if (accepted != TRI_UNKNOWN)
        findings_settle(observation, &transaction->findings,
                        accepted == TRI_YES ? OUTCOME_ACCEPTED : OUTCOME_REJECTED, NULL);
    kpi_count_attempt(observation);
    transaction->is_answered = true;
    table_remove(&observation->engine->transactions.open, transaction);
    observation->transaction = NULL;
}

bool transactions_may_hide_teid(const struct engine *engine, nanos time)
{
    enum { MOST_LOOKED_AT = 1024 };
    size_t looked_at = 0;
    for (const struct transaction *each = table_oldest(&engine->transactions.open);
         each && table_touched(each) <= time; each = table_newer(each))
        if (each->leaves_teid_to_receiver || ++looked_at > MOST_LOOKED_AT)
            return true;
    return false;
}

void transactions_expire(struct engine *engine)
{
    table_expire(&engine->transactions.open, engine->now);
    table_expire(&engine->transactions.hops, engine->now);
}

void transactions_finish(struct engine *engine)
{
    table_clear(&engine->transactions.open);
    table_clear(&engine->transactions.hops);
}
