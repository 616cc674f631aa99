/* What one live run leaves in the store for the next: its live sessions, and other saved state. */
#pragma once

#include "base/saved_state.h"
#include "store/db/store.h"
#include "store/write/recorder.h"

/* An item as a row, and the writing of such a row; `store` is the struct store. */
void restart_record_state(struct row *row, const struct saved_state *item);
void restart_write_state(void *store, enum row_kind kind, const struct row *row);

/* Gives every saved item to `restore`, oldest first. */
void restart_read_states(struct store *store, struct state_sink restore);

/* Gives the engine the sessions that the last run left live, and ends those that it does not take. */
void restart_resume_sessions(struct store *store, struct engine *engine);
