/* Finds lost PFCP and GTP-C requests by their sequence numbers. A node may count for each peer, for all its
 * peers, or not count at all; a skip is a loss only where it mostly counts without skips. */
#pragma once

#include "rules/track/loss.h"

/* All zeros is one that has seen no number. */
struct sequence {
    nanos seen_at, broken_at;
    uint64_t missing; /* a bit for each of the numbers below the highest */
    uint32_t highest;
    uint16_t steps, skips;
};

struct numbered_request {
    uint32_t number;
    unsigned bits; /* of the field */
    nanos time;
    bool is_trusted;              /* its sender is taken to count, until it shows otherwise */
    struct loss_scope *scopes[2]; /* where a skip is entered; the second may be NULL */
    struct sequence *to_peer, *to_all, *from_peer;
};

/* A request, or the answer to one that was not seen. */
void sequence_take(struct loss *loss, const struct numbered_request *request);
