/* The tables and views of a store: see format_3.sql. */
#pragma once

#include <sqlite3.h>

#include "base/text.h"

/* Messages and attempts are read from message_row and attempt_row, and deleted from these tables. */
#define MESSAGE_TABLE "message_data"
#define ATTEMPT_TABLE "attempt_data"

/* Makes sure that the database is a store of the current format: an empty one gets the schema, and an older
 * one is migrated. A foreign or newer file is left as it is. An older store that is read-only is
 * replaced by a temporary copy. `path` is for messages. */
bool schema_prepare(sqlite3 **db, const char *path, bool may_create, struct error *error);

/* SQL; see running_indexes.sql. */
const char *schema_running_indexes(void);
