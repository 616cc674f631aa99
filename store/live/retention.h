/* Keeps a store within an age and a size by removing its oldest rows. */
#pragma once

#include "store/live/store_file.h"

struct retention {
    nanos most_age;
    struct disk_share share;
    size_t most_rows; /* that one step removes */
};

/* Once, before the first step. */
bool retention_prepare(struct store *store);

struct removal {
    uint64_t rows;
    uint64_t early_findings; /* removed for their size, not their age */
};

/* Removes the shared texts that only removed rows had. It reads much, so call it seldom. */
void retention_sweep(struct store *store);

/* Removes one batch, within a transaction that it begins if need be; no rows if none need to go. */
struct removal retention_step(struct store *store, struct retention retention, nanos now);
