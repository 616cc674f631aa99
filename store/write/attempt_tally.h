/* Counts the attempts that are written. A trigger would do it too, but would double the cost of each. */
#pragma once

#include "base/table.h"
#include "store/db/store.h"

struct attempt_tally {
    struct store *store; /* NULL once the counts are not wanted */
    struct table minutes;
};

void attempt_tally_init(struct attempt_tally *tally, struct store *store);
void attempt_tally_add(struct attempt_tally *tally, const struct row *attempt);

/* Writes the counts, within the open transaction. */
void attempt_tally_flush(struct attempt_tally *tally);

/* Frees it, and writes nothing. */
void attempt_tally_discard(struct attempt_tally *tally);
