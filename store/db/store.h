/* The SQLite store. After the first failure it does nothing more, and `store_error` says why. */
#pragma once

#include <sqlite3.h>

#include "store/db/row.h"

enum store_access {
    STORE_READ,
    STORE_WRITE, /* made if absent */
};

enum { MOST_KEPT_STATEMENTS = 32 };

struct kept_statement {
    const char *sql;
    sqlite3_stmt *statement;
};

struct store {
    sqlite3 *db;
    const char *path;
    struct error error;
    struct kept_statement kept[MOST_KEPT_STATEMENTS];
    bool is_fleet;    /* it holds a copy of rows from many probes; see fleet.h */
    bool forgets_run; /* it keeps no list of the findings written, for `only_this_run` */
    size_t unsaved_rows;
    int64_t revision;     /* of the transaction that is open */
    int64_t last_finding; /* the id of the one that was written last */
    int64_t audit;        /* that is being written; 0 for `watch` */
    uint64_t summarised;  /* what the temporary tables of attempt_summary.c hold */

    /* What the writer remembers of the rows written. It is dropped whenever they may have been undone. */
    struct writer *writer;
    void (*free_writer)(struct writer *writer);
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
