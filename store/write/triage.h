/* What people have decided about a finding. */
#pragma once

#include "store/db/store.h"

/* "open", "acknowledged" or "closed". */
bool finding_state_is_known(struct bytes name);

/* Sets the state, adds the comment, or both; either may be NULL. The user's login is kept with each. */
bool store_triage(struct store *store, int64_t finding, const char *state, const char *comment);
