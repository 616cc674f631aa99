#include "dissect/core/exchange.h"

#include <stdlib.h>

#include "base/hash.h"

#define RETRY_TIME (30 * SECOND) /* longer than any usual retransmission timer */
#define TAP_SKEW (500 * MILLISECOND)

struct request {
    uint64_t key;
    uint64_t fingerprint, response_fingerprint;
};

struct early_response {
    uint64_t key;
    struct exchange_item item; /* owns its frame */
};

static void release_response(void *context, void *entry)
{
    struct exchange_item *item = &((struct early_response *)entry)->item;
    if (item->frame)
        item->emit(context, item);
    free((void *)item->frame);
}

void exchange_init(struct dissector *dissector)
{
    table_init(&dissector->requests, (struct table_spec){TABLE_OF(struct request), .limit = MOST_TRANSACTIONS,
                                                         .lifetime = RETRY_TIME});
    table_init(&dissector->early,
               (struct table_spec){TABLE_OF(struct early_response), .limit = MOST_FRAGMENTS,
                                   .lifetime = TAP_SKEW, .on_drop = release_response, .context = dissector});
}

void exchange_release(struct dissector *dissector, uint64_t transaction)
{
    struct early_response *early = table_find(&dissector->early, &transaction);
    if (early)
        table_remove(&dissector->early, early);
}

static void take_request(struct dissector *dissector, struct exchange_item *item, uint64_t fingerprint)
{
    struct request *request = table_obtain(&dissector->requests, &item->transaction, item->frame->time);
    item->is_retransmission = request && request->fingerprint == fingerprint;
    if (request && !item->is_retransmission)
        *request = (struct request){.key = item->transaction, .fingerprint = fingerprint};
    item->emit(dissector, item);
    exchange_release(dissector, item->transaction);
}

bool exchange_hold(struct dissector *dissector, const struct exchange_item *item)
{
    if (table_find(&dissector->early, &item->transaction))
        return false;
    struct early_response *early = table_add(&dissector->early, &item->transaction, item->frame->time);
    if (!early)
        return false;
    early->item = *item;
    early->item.frame = frame_copy_with(item->frame, &early->item.bytes);
    return early->item.frame != NULL;
}

static uint64_t transaction_of(struct ends asking, uint64_t sequence)
{
    asking.dst_port = 0; /* some nodes answer from another port */
    return HASH_OBJECT(sequence, asking);
}

/* Some nodes answer from another address, or to another port. So the last transaction is also kept under its
 * asker's address and its sequence number alone. */
static uint64_t loose_key(const struct ends *asking, uint64_t sequence)
{
    return HASH_OBJECT(sequence, asking->src);
}

/* The request that a response answers, or NULL. */
static const struct request *find_request(const struct dissector *dissector, const struct ends *asking,
                                          uint64_t sequence)
{
    uint64_t exact = transaction_of(*asking, sequence), loose = loose_key(asking, sequence);
    const struct request *request = table_find(&dissector->requests, &exact);
    if (request)
        return request;
    const struct request *last = table_find(&dissector->requests, &loose);
    request = last ? table_find(&dissector->requests, &last->fingerprint) : NULL;
    return request && !request->response_fingerprint ? request : NULL;
}

static void match_loosely(struct dissector *dissector, struct exchange_item *item, const struct ends *asking,
                          uint64_t sequence)
{
    if (item->is_response) {
        const struct request *request = find_request(dissector, asking, sequence);
        item->transaction = request ? request->key : item->transaction;
        return;
    }
    uint64_t key = loose_key(asking, sequence);
    struct request *last = table_obtain(&dissector->requests, &key, item->frame->time);
    if (last)
        last->fingerprint = item->transaction;
}

uint64_t exchange_answered_by(const struct dissector *dissector, const struct ends *ends, uint64_t sequence)
{
    struct ends asking = ends_reversed(ends);
    const struct request *request = find_request(dissector, &asking, sequence);
    return request ? request->key : 0;
}

void exchange_take(struct dissector *dissector, struct exchange_item item, uint64_t sequence)
{
    struct ends asking = item.is_response ? ends_reversed(&item.ends) : item.ends;
    item.transaction = transaction_of(asking, sequence);
    if (item.may_come_from_elsewhere)
        match_loosely(dissector, &item, &asking, sequence);
    exchange_take_matched(dissector, item);
}

void exchange_take_matched(struct dissector *dissector, struct exchange_item item)
{
    uint64_t fingerprint = hash_bytes(0, item.bytes);
    if (!item.is_response) {
        take_request(dissector, &item, fingerprint);
        return;
    }
    struct request *request = table_find(&dissector->requests, &item.transaction);
    if (!request && exchange_hold(dissector, &item))
        return;
    item.is_retransmission = request && request->response_fingerprint == fingerprint;
    if (request)
        request->response_fingerprint = fingerprint;
    item.emit(dissector, &item);
}

void exchange_expire(struct dissector *dissector, nanos now)
{
    table_expire(&dissector->early, now);
    table_expire(&dissector->requests, now);
}

void exchange_finish(struct dissector *dissector)
{
    table_clear(&dissector->early);
    table_clear(&dissector->requests);
}
