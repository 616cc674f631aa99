/* Writes rows. One that is there already is brought up to date, not added again. */
#pragma once

#include "store/db/store.h"
#include "store/write/recorder.h"

/* Within a transaction, which it begins if need be. Messages and attempts may wait in memory until the
 * commit. */
void store_put(struct store *store, enum row_kind kind, const struct row *row);

/* Writes the rows and totals that are still in memory, within a transaction that it begins if need be. */
void store_flush(struct store *store);

/* The id under which the store's audit knows a file. */
int64_t store_capture_id(struct store *store, const char *file);

/* Makes what was written so far durable and visible to readers. */
bool store_commit(struct store *store);

/* Call it after deleting the messages before that time; those that are left may be few. It deletes the shared
 * texts that no row needs any more, within a transaction, and returns how many. */
uint64_t store_forget_unused(struct store *store, nanos before);
