/* The SQLite store. After the first failure it does nothing more, and `store_error` says why. */
#pragma once

#include <sqlite3.h>

#include "store/row.h"

enum store_access {
    STORE_READ,
    STORE_WRITE, /* made if absent */
};

enum store_statement {
    PUT_FINDING,
    PUT_EVIDENCE,
    PUT_MESSAGE,
    PUT_SESSION,
    PUT_PEER,
    PUT_ATTEMPT,
    PUT_TRAFFIC,
    MARK_FINDING,
    FIND_FINDING,
    STORE_STATEMENTS
};

struct store {
    sqlite3 *db;
    const char *path;
    struct error error;
    sqlite3_stmt *statements[STORE_STATEMENTS];
    struct row row;
    size_t unsaved_rows;
};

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
