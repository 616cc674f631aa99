/* The SQLite store. After the first failure it does nothing more, and `store_error` says why. */
#pragma once

#include <sqlite3.h>

#include "base/table.h"
#include "store/write/recorder.h"

enum store_access {
    STORE_READ,
    STORE_WRITE, /* made if absent */
};

enum {
    FIND_FINDING = ROW_KINDS,
    MARK_FINDING,
    COUNT_ATTEMPTS,
    NEXT_REVISION,
    NOTE_JOINED,
    REMOVE_JOINED,
    STORE_STATEMENTS
};

struct store {
    sqlite3 *db;
    const char *path;
    struct error error;
    sqlite3_stmt *statements[STORE_STATEMENTS];
    bool is_fleet;    /* it holds a copy of rows from many probes; see fleet.h */
    bool forgets_run; /* it keeps no list of the findings written, for `only_this_run` */
    size_t unsaved_rows;
    int64_t revision;     /* of the transaction that is open */
    int64_t last_finding; /* the id of the one that was written last */
    struct table attempt_tallies;
};

enum { OWNER_AND_GROUP = 0640 };

/* Not to be called while this process writes the file, since closing it gives up its locks. */
bool is_sqlite_file(const char *path);

/* With `path` NULL, a store of its own that goes when it is closed. Close it whatever the result. */
bool store_open(struct store *store, const char *path, enum store_access access);
void store_close(struct store *store);

/* NULL while all is well. */
static inline const char *store_error(const struct store *store)
{
    return store->error.message[0] ? store->error.message : NULL;
}

/* Each is false, with the error set, unless SQLite's status is a good one. */
bool store_check(struct store *store, int status);
bool store_run(struct store *store, const char *sql);

/* Begins a transaction that writes, with a new revision, unless one is open. */
bool store_begin(struct store *store);

/* Undoes what was begun, and lets the store be used again after a failure. */
void store_recover(struct store *store);
