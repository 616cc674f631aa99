/* Counts the attempts that are written. A trigger would do it too, but would double the cost of each. */
#pragma once

#include "store/db/store.h"

void attempt_tally_init(struct store *store);
void attempt_tally_add(struct store *store, const struct row *attempt);

/* Writes the counts, within the open transaction. */
void attempt_tally_flush(struct store *store);
