/* Requests and responses: marks retransmissions, and puts a response that the tap delivered early
 * back behind its request. */
#pragma once

#include "dissect/core/context.h"

/* One message of a datagram. `emit` decodes and emits it, now or a little later. */
struct exchange_item {
    const struct frame *frame;
    struct ends ends;
    struct bytes bytes;
    uint64_t transaction;
    bool is_response, is_retransmission;
    bool may_come_from_elsewhere; /* the response may have another source, or go to another port */
    void (*emit)(struct dissector *dissector, const struct exchange_item *item);
};

void exchange_init(struct dissector *dissector);

/* `sequence` tells it from other exchanges between the same ends. Fills in the transaction. */
void exchange_take(struct dissector *dissector, struct exchange_item item, uint64_t sequence);

/* The same for an item whose protocol gives its transaction. */
void exchange_take_matched(struct dissector *dissector, struct exchange_item item);

/* For a protocol that does its own matching: keeps a copy of an item until its transaction is released, or
 * for a moment. False if it cannot be kept. */
bool exchange_hold(struct dissector *dissector, const struct exchange_item *item);
void exchange_release(struct dissector *dissector, uint64_t transaction);

/* The transaction that a message with these ends and this number would answer; 0 if none is known. */
uint64_t exchange_answered_by(const struct dissector *dissector, const struct ends *ends, uint64_t sequence);
void exchange_expire(struct dissector *dissector, nanos now);
void exchange_finish(struct dissector *dissector);
