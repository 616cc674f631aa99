/* Brings a database to the current format. It all happens in one transaction, so a kill loses nothing. */
#pragma once

#include <sqlite3.h>
#include <stdbool.h>

enum { STORE_FORMAT = 3, STORE_APPLICATION_ID = 0x526d5470 }; /* "RmTp" */

/* It is called with 0 as the migration of a large store begins, with 1 as it ends, and in between. */
typedef void migration_observer(const char *path, double fraction);

/* For all stores of the process. Set it before any is opened. */
void store_on_migration(migration_observer *observer);

/* Of an empty database or an older store. If it is false, the database has the error. */
bool migration_run(sqlite3 *db, const char *path);
