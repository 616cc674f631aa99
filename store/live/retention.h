/* Keeps a store within an age and a size by removing its oldest rows. */
#pragma once

#include "store/db/store.h"

struct retention {
    nanos most_age;
    uint64_t most_bytes; /* of the store with its WAL */
};

/* The WAL's part of the size. While a reader keeps it from being emptied, findings may take as much again. */
uint64_t retention_wal_bytes(struct retention retention);

/* Once, before the first step. */
bool retention_prepare(struct store *store);

struct removal {
    uint64_t rows;
    uint64_t early_findings; /* removed for their size, not their age */
};

/* Removes one batch, within a transaction that it begins if need be; no rows if none need to go. */
struct removal retention_step(struct store *store, struct retention retention, nanos now);
