/* Writes what the engine passes on. A row that is there already is brought up to date, not added again. */
#pragma once

#include "rules/engine.h"
#include "store/store.h"

struct engine_sink store_as_sink(struct store *store, bool only_findings);

/* Makes what was written so far durable and visible to readers. */
bool store_commit(struct store *store);
