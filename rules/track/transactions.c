#include "rules/track/transactions.h"

#include <stdlib.h>

#include "base/hash.h"
#include "rules/track/sessions.h"

#define HOP_TIME (2 * SECOND)

enum { MOST_HOPS = 8 };

struct hops {
    uint64_t key; /* the request's digest */
    uint64_t occurrence, context_id;
    uint64_t paths[MOST_HOPS];
    size_t count;
};

static void drop_transaction(void *owner, void *entry)
{
    struct transactions *transactions = owner;
    struct transaction *transaction = entry;
    if (!transaction->is_answered) {
        struct observation observation = transaction_observation(owner, transaction);
        transactions->events.on_unanswered(transactions->events.owner, &observation);
    }
    free(transaction->frame);
    free(transaction->pending);
}

void transactions_init(struct transactions *transactions, const struct run *run,
                       const struct sessions *sessions, struct transaction_events events)
{
    *transactions = (struct transactions){.run = run, .sessions = sessions, .events = events};
    table_init(&transactions->open, (struct table_spec){TABLE_OF(struct transaction),
                                                        BOUNDED_BY(transactions->run->counters, TRANSACTIONS),
                                                        .lifetime = ANSWER_TIME, .on_drop = drop_transaction,
                                                        .context = transactions});
    table_init(&transactions->hops,
               (struct table_spec){TABLE_OF(struct hops), .limit = MOST_TRANSACTIONS, .lifetime = HOP_TIME});
}

/* The same request between other addresses is a further hop; between the same ones it is a new request. */
static void follow_hops(struct transactions *transactions, struct observation *observation,
                        struct transaction *transaction)
{
    const struct message *message = observation->message;
    struct hops *hops =
        message->digest ? table_obtain(&transactions->hops, &message->digest, transactions->run->now) : NULL;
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
    observation->context = sessions_context(transactions->sessions, hops->context_id);
}

/* The one that makes room may be an unanswered release, whose going ends the observation's context. */
static struct transaction *replace_transaction(struct transactions *transactions,
                                               struct observation *observation, struct transaction *earlier)
{
    uint64_t context_id = observation->context ? observation->context->key : 0;
    if (earlier)
        table_remove(&transactions->open, earlier);
    struct transaction *transaction =
        table_add(&transactions->open, &observation->message->transaction, transactions->run->now);
    observation->context = sessions_context(transactions->sessions, context_id);
    return transaction;
}

void transactions_open(struct transactions *transactions, struct observation *observation)
{
    const struct message *message = observation->message;
    struct table *open = &transactions->open;
    struct transaction *transaction = table_find(open, &message->transaction);
    if (!message->is_retransmission)
        transaction = replace_transaction(transactions, observation, transaction);
    if (transaction && !message->is_retransmission) {
        transaction->time = message->frame->time;
        transaction->ends = message->ends;
        transaction->protocol = message->protocol;
        follow_hops(transactions, observation, transaction);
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

void transactions_keep(struct transactions *transactions, const struct observation *observation)
{
    struct transaction *transaction = observation->transaction;
    if (!transaction)
        return;
    transaction->procedure = observation->procedure;
    transaction->heading = observation->heading;
    transaction->interface = observation->interface;
    transaction->subscriber = observation->subscriber;
    transaction->crosses_border = observation->crosses_border;
    transaction->requester = observation->sender;
    transaction->responder = observation->receiver;
    transaction->roaming = observation->roaming;
    transaction->context_id = observation->context ? observation->context->key : 0;
    transaction->asks_for_qos =
        observation->message->content.flows.count || observation->message->content.ambrs.count;
    struct hops *hops =
        observation->context ? table_find(&transactions->hops, &observation->message->digest) : NULL;
    if (hops)
        hops->context_id = transaction->context_id;
}

struct observation transaction_observation(const struct transactions *transactions,
                                           struct transaction *transaction)
{
    struct observation observation =
        observation_at(transactions->run, transaction->frame, transaction->ends, transaction->interface);
    observation.transaction = transaction;
    observation.procedure = transaction->procedure;
    observation.heading = transaction->heading;
    observation.subscriber = transaction->subscriber;
    observation.crosses_border = transaction->crosses_border;
    observation.sender = transaction->requester;
    observation.receiver = transaction->responder;
    observation.roaming = transaction->roaming;
    observation.occurrence = transaction->occurrence;
    observation.context = sessions_context(transactions->sessions, transaction->context_id);
    if (observation.context)
        observation_add_session(observation.context->session, &observation);
    return observation;
}

bool transactions_resume(struct transactions *transactions, struct observation *observation)
{
    const struct message *message = observation->message;
    struct transaction *transaction = table_find(&transactions->open, &message->transaction);
    if (!transaction)
        return false;
    struct observation resumed = transaction_observation(transactions, transaction);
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

void transactions_close(struct transactions *transactions, struct observation *observation)
{
    observation->transaction->is_answered = true;
    table_remove(&transactions->open, observation->transaction);
    observation->transaction = NULL;
}

struct transaction *transactions_find(const struct transactions *transactions, uint64_t key)
{
    return table_find(&transactions->open, &key);
}

bool transactions_may_hide_teid(const struct transactions *transactions, nanos time)
{
    enum { MOST_LOOKED_AT = 1024 };
    size_t looked_at = 0;
    for (const struct transaction *each = table_oldest(&transactions->open);
         each && table_touched(each) <= time; each = table_newer(each))
        if (each->leaves_teid_to_receiver || ++looked_at > MOST_LOOKED_AT)
            return true;
    return false;
}

void transactions_expire(struct transactions *transactions)
{
    table_expire(&transactions->open, transactions->run->now);
    table_expire(&transactions->hops, transactions->run->now);
}

void transactions_finish(struct transactions *transactions)
{
    table_clear(&transactions->open);
    table_clear(&transactions->hops);
}
