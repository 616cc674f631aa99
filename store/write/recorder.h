/* Turns what the engine passes on into rows for the store's tables. */
#pragma once

#include "rules/engine.h"
#include "store/db/row.h"

enum row_kind {
    ROW_FINDING,
    ROW_EVIDENCE, /* of the finding before it */
    ROW_MESSAGE,
    ROW_SUBSCRIBER,
    ROW_IDENTITY,
    ROW_SESSION,
    ROW_JOIN,
    ROW_PEER,
    ROW_ATTEMPT,
    ROW_TRAFFIC,
    ROW_NETWORK,
    ROW_KINDS
};

enum { RECENT_SUBSCRIBERS = 4096, RECENT_NETWORKS = 2048 };

/* Set the first two members, and the third if it is wanted; the rest starts as zeros. */
struct recorder {
    void (*put)(void *context, enum row_kind kind, const struct row *row);
    void *context;
    _Atomic uint64_t (*new_findings)[SEVERITY_COUNT]; /* counted by rule, unless waived */
    struct row row;
    uint64_t recent[RECENT_SUBSCRIBERS]; /* so that a subscriber's row is written once a minute at most */
    uint64_t recent_networks[RECENT_NETWORKS];
};

struct engine_sink recorder_as_sink(struct recorder *recorder, bool only_findings);
void recorder_free(struct recorder *recorder);
