/* Finds a PRINS context by its id. Each SEPP chooses its own ids, so two partners may choose the same. */
#pragma once

#include "rules/track/peers.h"
#include "rules/track/prins_context.h"

struct found_context {
    struct peer *peer; /* NULL if none was found */
    struct prins_context *context;
    size_t side; /* of the SEPP whose id it is */
};

void prins_index_init(struct peers *peers);

/* A new context of the peer, which may push its oldest out; NULL without memory. */
struct prins_context *prins_index_add(struct peers *peers, struct peer *peer);

/* Call it when an id of the context has been set. */
void prins_index_enter(struct peers *peers, struct peer *peer, const struct prins_context *context);

/* Among one peer's contexts, the newest first. */
struct found_context peer_find_context(struct peer *peer, uint64_t id);

/* None if the id alone leaves open whose context it is, or which of its two SEPPs chose it. */
struct found_context prins_index_find(const struct peers *peers, uint64_t id);
struct found_context prins_index_find_between(const struct peers *peers, uint64_t id, const struct network *a,
                                              const struct network *b);
