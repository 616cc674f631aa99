#include "rules/track/transactions.h"

#include "base/hash.h"
#include "base/memory.h"
#include "rules/track/links.h"
#include "rules/track/sessions.h"

#define HOP_TIME (2 * SECOND)
#define SKEW_TIME (5 * SECOND)
#define LONGEST_ANSWER_TIME (3 * MINUTE)

enum { MOST_HOPS = 8 };

struct hops {
    uint64_t key; /* the request's digest */
    uint64_t occurrence, context_id, attempt_key;
    uint32_t paths[MOST_HOPS];
    uint8_t count, attempt_rank;
};

struct retry {
    uint64_t key; /* the request's digest */
    uint64_t transaction;
};

struct early_answer {
    uint64_t key;
    struct other_answer answer;
};

struct way {
    struct way_key {
        struct address src, dst;
        uint64_t protocol;
    } key;
    nanos first_seen;
};

static const struct way *way_back(const struct transactions *transactions,
                                  const struct transaction *transaction)
{
    return table_find(&transactions->ways,
                      &(struct way_key){transaction->ends.dst, transaction->ends.src, transaction->protocol});
}

/* When the other direction was last seen; 0 for never. */
static nanos way_back_seen(const struct transactions *transactions, const struct transaction *transaction)
{
    const struct way *way = way_back(transactions, transaction);
    return way ? table_touched(way) : 0;
}

static bool has_carried_packets(const struct transactions *transactions,
                                const struct transaction *transaction)
{
    const struct session_context *context = sessions_context(transactions->sessions, transaction->context_id);
    const struct meter *meters = context ? context->session->meters : NULL;
    return meters && (meters[UPLINK].total.packets || meters[DOWNLINK].total.packets);
}

/* Over UDP the sender asks again until it has an answer, so one request alone was most likely answered. */
static bool is_silence_real(const struct transactions *transactions, const struct transaction *transaction)
{
    const struct run *run = transactions->run;
    nanos back = way_back_seen(transactions, transaction);
    if (transaction_was_cut_off(run, transaction))
        return false;
    if (loss_within(run, transaction->scope, (struct loss_span){transaction->sent_last, run->now}))
        return false;
    if (transaction->scope->key.kind == LOSS_HTTP)
        return transaction->is_on_two_way_stream;
    bool is_tap_lossy = loss_anywhere(run, (struct loss_span){transaction->sent_last, run->now});
    /* The loss of a direction's first SCTP chunk leaves no gap. */
    if (transaction->protocol == PROTOCOL_DIAMETER || transaction->protocol == PROTOCOL_MAP)
        return transaction->is_on_two_way_stream ||
               (back &&
                (!is_tap_lossy || way_back(transactions, transaction)->first_seen < transaction->time));
    if (transaction->retransmissions)
        return back || transaction->retransmissions > 1 || transaction->protocol == PROTOCOL_PFCP;
    return transaction->procedure == PROCEDURE_SESSION_CREATE && back && back < transaction->time &&
           !is_tap_lossy && !has_carried_packets(transactions, transaction);
}

static void drop_transaction(void *owner, void *entry)
{
    struct transactions *transactions = owner;
    struct transaction *transaction = entry;
    if (!transaction->is_answered) {
        transaction->is_silence_real = is_silence_real(transactions, transaction);
        struct observation observation = transaction_observation(transactions, transaction);
        transactions->events.on_unanswered(transactions->events.owner, &observation);
    }
    if (!transaction->frame && !transaction->pending && !transaction->other_answer)
        return;
    free(transaction->frame);
    free(transaction->pending);
    free(transaction->other_answer);
}

static void allow_retry(struct transactions *transactions, const struct transaction *transaction)
{
    struct retry *retry = table_obtain(&transactions->retries, &transaction->digest, transactions->run->now);
    if (retry)
        retry->transaction = transaction->key;
}

static void drop_hops(void *owner, void *entry)
{
    struct transactions *transactions = owner;
    const struct hops *hops = entry;
    const struct transaction *slow =
        hops->attempt_key ? transactions_find(transactions, hops->attempt_key) : NULL;
    if (slow && slow->digest == hops->key)
        allow_retry(transactions, slow);
}

void transactions_init(struct transactions *transactions, const struct run *run,
                       const struct sessions *sessions, const struct links *links,
                       struct transaction_events events)
{
    *transactions = (struct transactions){.run = run, .sessions = sessions, .links = links, .events = events};
    table_init(&transactions->open,
               (struct table_spec){TABLE_OF(struct transaction),
                                   BOUNDED_BY(transactions->run->counters, TRANSACTIONS),
                                   .on_drop = drop_transaction, .context = transactions});
    table_init(&transactions->hops,
               (struct table_spec){TABLE_OF(struct hops), .limit = MOST_TRANSACTIONS, .lifetime = HOP_TIME,
                                   .on_drop = drop_hops, .context = transactions});
    table_init(&transactions->retries, (struct table_spec){TABLE_OF(struct retry), .limit = MOST_TRANSACTIONS,
                                                           .lifetime = ANSWER_TIME});
    table_init(&transactions->early_answers, (struct table_spec){TABLE_OF(struct early_answer),
                                                                 .limit = MOST_NODES, .lifetime = SKEW_TIME});
    table_init(&transactions->ways, (struct table_spec){TABLE_OF(struct way), .limit = MOST_NODES});
}

/* After a redirect, or after a node has failed to answer, the same request to another is the same attempt. */
static bool take_over_attempt(struct transactions *transactions, struct transaction *transaction,
                              struct hops *hops)
{
    struct retry *retry =
        transactions->retries.count ? table_find(&transactions->retries, &transaction->digest) : NULL;
    struct transaction *first = retry ? transactions_find(transactions, retry->transaction) : NULL;
    if (!first || first == transaction || first->digest != transaction->digest ||
        (!first->other_answer && address_equal(&first->ends.dst, &transaction->ends.dst)))
        return false;
    *hops = (struct hops){.key = hops->key, .occurrence = first->occurrence, .context_id = first->context_id};
    transaction->time = first->time;
    first->is_answered = true;
    table_remove(&transactions->open, first);
    table_remove(&transactions->retries, retry);
    return true;
}

/* The same request between other addresses is a further hop; between the same ones it is a new request. */
static void follow_hops(struct transactions *transactions, struct observation *observation,
                        struct transaction *transaction)
{
    struct hops *hops = transaction->digest
                            ? table_obtain(&transactions->hops, &transaction->digest, transactions->run->now)
                            : NULL;
    transaction->occurrence = hash_number(transaction->key, (uint64_t)transaction->time);
    transactions->latest_hops = hops;
    if (!hops)
        return;
    struct ends path = transaction->ends;
    path.src_port = 0;
    uint32_t path_hash = (uint32_t)HASH_OBJECT(0, path);
    if (!take_over_attempt(transactions, transaction, hops)) {
        transaction->is_later_hop = hops->count > 0 && hops->count < MOST_HOPS;
        for (size_t i = 0; i < hops->count; i++)
            transaction->is_later_hop &= hops->paths[i] != path_hash;
        if (!transaction->is_later_hop)
            *hops = (struct hops){.key = hops->key, .occurrence = transaction->occurrence};
    }
    hops->paths[hops->count++] = path_hash;
    transaction->occurrence = hops->occurrence;
    observation->context = sessions_context(transactions->sessions, hops->context_id);
}

static void keep_other_answer(struct transaction *transaction, struct other_answer answer)
{
    if (transaction->other_answer || (transaction->other_answer = memory_take(sizeof answer)))
        *transaction->other_answer = answer;
}

static void take_early_answer(struct transactions *transactions, struct transaction *transaction)
{
    struct early_answer *early = transactions->early_answers.count
                                     ? table_find(&transactions->early_answers, &transaction->key)
                                     : NULL;
    if (!early)
        return;
    keep_other_answer(transaction, early->answer);
    table_remove(&transactions->early_answers, early);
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

void transactions_note_repeat(struct transactions *transactions, const struct message *request)
{
    struct transaction *transaction = transactions_find(transactions, request->transaction);
    if (transaction && transaction->retransmissions < UINT8_MAX) {
        transaction->retransmissions++;
        transaction->sent_last = request->frame->time;
    }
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
        transaction->digest = message->digest;
        transaction->place = *message->frame;
        transaction->place.data = (struct bytes){0};
        transaction->scope = observation->scope;
        transaction->link_id = observation->link ? observation->link->key : 0;
        transaction->is_on_two_way_stream =
            message->stream && message->stream->heard[0] && message->stream->heard[1];
        take_early_answer(transactions, transaction);
        follow_hops(transactions, observation, transaction);
    }
    observation->transaction = transaction;
    if (!transaction)
        return;
    observation->occurrence = transaction->occurrence;
    transaction->sent_last = message->frame->time;
    if (message->is_retransmission && transaction->retransmissions < UINT8_MAX)
        transaction->retransmissions++;
    if (message->pfcp) {
        free(transaction->frame);
        transaction->frame = frame_copy(message->frame);
    }
}

/* The hop on N32 is counted if there is one, so that a tap inside the SEPP changes no figure; else the first
 * that crosses the border. */
static void choose_counted_hop(struct transactions *transactions, const struct observation *observation,
                               struct hops *hops)
{
    struct transaction *transaction = observation->transaction;
    uint8_t rank = !observation->crosses_border ? 0 : observation->link && observation->link->is_n32 ? 2 : 1;
    transaction->stands_for_attempt = rank > (hops ? hops->attempt_rank : 0);
    if (!hops)
        return;
    if (transaction->stands_for_attempt) {
        struct transaction *earlier =
            hops->attempt_key ? transactions_find(transactions, hops->attempt_key) : NULL;
        if (earlier)
            earlier->stands_for_attempt = false;
        hops->attempt_key = transaction->key;
        hops->attempt_rank = rank;
    }
    transaction->attempt_key = hops->attempt_key;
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
    if (observation->message->is_retransmission)
        return;
    struct hops *hops = transactions->latest_hops;
    choose_counted_hop(transactions, observation, hops);
    if (hops && observation->context)
        hops->context_id = transaction->context_id;
}

/* The reverse of transactions_keep(). */
static void recall_request(const struct transactions *transactions, struct transaction *transaction,
                           struct observation *observation)
{
    observation->transaction = transaction;
    observation->procedure = transaction->procedure;
    observation->heading = transaction->heading;
    observation->interface = transaction->interface;
    observation->subscriber = transaction->subscriber;
    observation->crosses_border = transaction->crosses_border;
    observation->sender = transaction->requester;
    observation->receiver = transaction->responder;
    observation->roaming = transaction->roaming;
    observation->occurrence = transaction->occurrence;
    observation->session_id = 0;
    observation->context = sessions_context(transactions->sessions, transaction->context_id);
    if (observation->context)
        observation_add_session(observation->context->session, observation);
}

struct observation transaction_observation(const struct transactions *transactions,
                                           struct transaction *transaction)
{
    struct observation observation =
        observation_at(transactions->run, transaction->frame, transaction->ends, NULL);
    recall_request(transactions, transaction, &observation);
    return observation;
}

bool transactions_resume(struct transactions *transactions, struct observation *observation)
{
    const struct message *message = observation->message;
    struct transaction *transaction = table_find(&transactions->open, &message->transaction);
    if (!transaction)
        return false;
    recall_request(transactions, transaction, observation);
    observation->sender = transaction->responder;
    observation->receiver = transaction->requester;
    observation->occurrence++;
    observation->response_time = message->frame->time - transaction->time;
    if (subscriber_is_set(&message->subscriber) && !subscriber_imsi(&observation->subscriber).size)
        observation->subscriber = message->subscriber;
    if (observation->procedure == PROCEDURE_OTHER &&
        observation->heading == HEADING_UNKNOWN) { /* the request's headers were lost */
        observation->procedure = message->procedure;
        observation->heading = message->heading;
    }
    return true;
}

void transactions_close(struct transactions *transactions, struct observation *observation)
{
    struct transaction *transaction = observation->transaction;
    const struct message *response = observation->message;
    observation->transaction = NULL;
    if (transaction_goes_on(transaction, &response->result)) {
        keep_other_answer(transaction, (struct other_answer){response->result, response->frame->time, false});
        allow_retry(transactions, transaction);
        return;
    }
    struct transaction *counted = transaction->is_later_hop && transaction->attempt_key != transaction->key
                                      ? transactions_find(transactions, transaction->attempt_key)
                                      : NULL;
    if (counted)
        keep_other_answer(counted, (struct other_answer){response->result, response->frame->time, false});
    transaction->is_answered = true;
    table_remove(&transactions->open, transaction);
}

void transactions_note_way(struct transactions *transactions, const struct message *message)
{
    struct way *way = table_obtain(&transactions->ways,
                                   &(struct way_key){message->ends.src, message->ends.dst, message->protocol},
                                   transactions->run->now);
    if (way && !way->first_seen)
        way->first_seen = message->frame->time;
}

void transactions_note_early_answer(struct transactions *transactions, const struct message *response)
{
    struct early_answer *early =
        table_obtain(&transactions->early_answers, &response->transaction, transactions->run->now);
    if (early)
        early->answer = (struct other_answer){response->result, response->frame->time, true};
}

struct transaction *transactions_find(const struct transactions *transactions, uint64_t key)
{
    return table_find(&transactions->open, &key);
}

/* On TCP and SCTP, an answer that the tap missed shows as a gap only when that side sends again. */
static bool waits_for_gap(const struct transactions *transactions, const struct transaction *transaction)
{
    bool is_http = transaction->scope->key.kind == LOSS_HTTP;
    bool is_reliable =
        is_http || transaction->protocol == PROTOCOL_DIAMETER || transaction->protocol == PROTOCOL_MAP;
    if (transaction->is_answered || transaction->other_answer || !is_reliable ||
        transactions->run->now - transaction->sent_last >= LONGEST_ANSWER_TIME)
        return false;
    const struct link *link =
        is_http ? table_find(&transactions->links->by_stream, &transaction->link_id) : NULL;
    nanos heard = link      ? link->heard_at
                  : is_http ? transaction->scope->heard_at
                            : way_back_seen(transactions, transaction);
    return heard < transaction->sent_last + HOP_TIME;
}

void transactions_expire(struct transactions *transactions)
{
    nanos now = transactions->run->now;
    for (struct transaction *oldest;
         (oldest = table_oldest(&transactions->open)) &&
         (now - table_touched(oldest) >= ANSWER_TIME || table_touched(oldest) - now > ANSWER_TIME);) {
        if (now > table_touched(oldest) && waits_for_gap(transactions, oldest))
            table_touch(&transactions->open, oldest, now);
        else
            table_remove(&transactions->open, oldest);
    }
    table_expire(&transactions->hops, now);
    table_expire(&transactions->retries, now);
    table_expire(&transactions->early_answers, now);
}

void transactions_finish(struct transactions *transactions)
{
    table_clear(&transactions->open);
    table_clear(&transactions->hops);
    table_clear(&transactions->retries);
    table_clear(&transactions->early_answers);
    table_clear(&transactions->ways);
}

void transactions_take_trigger(struct transactions *transactions, const struct message *request,
                               uint64_t command)
{
    struct transaction *triggering = transactions_find(transactions, command);
    if (!triggering)
        return;
    keep_other_answer(triggering,
                      (struct other_answer){.result.accepted = TRI_YES, .time = request->frame->time});
    table_remove(&transactions->open, triggering);
}
