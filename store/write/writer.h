/* Writes rows. One that is there already is brought up to date, not added again. */
#pragma once

#include "store/db/store.h"
#include "store/write/recorder.h"

/* Within a transaction, which it begins if need be. */
void store_put(struct store *store, enum row_kind kind, const struct row *row);

/* Makes what was written so far durable and visible to readers. */
bool store_commit(struct store *store);

/* Call it after deleting the messages before that time; those that are left may be few. It deletes the shared
 * texts that no row needs any more, within a transaction, and returns how many. */
uint64_t store_forget_unused(struct store *store, nanos before);

/* A recorder that writes straight to the store, and commits now and then. */
struct recorder store_recorder(struct store *store);
