#include "store/db/schema.h"

enum { APPLICATION_ID = 0x526d5470 }; /* "RmTp" */

/* Step n takes a store from version n to n + 1. A released step never changes. */
static const char *const steps[] = {
#include "format_1.sql.inc"
#include "format_2.sql.inc"
};

static const char *const running_indexes[] = {
#include "running_indexes.sql.inc"
};

struct identity {
    int application, version, objects;
};

static bool identify(sqlite3 *db, struct identity *identity)
{
    sqlite3_stmt *query = NULL;
    const char *sql = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) FROM "
                      "pragma_application_id, pragma_user_version";
    bool ok = sqlite3_prepare_v2(db, sql, -1, &query, NULL) == SQLITE_OK && sqlite3_step(query) == SQLITE_ROW;
    if (ok)
        *identity = (struct identity){sqlite3_column_int(query, 0), sqlite3_column_int(query, 1),
                                      sqlite3_column_int(query, 2)};
    return sqlite3_finalize(query) == SQLITE_OK && ok;
}

static bool run(sqlite3 *db, const char *sql)
{
    return sqlite3_exec(db, sql, NULL, NULL, NULL) == SQLITE_OK;
}

static bool migrate(sqlite3 *db)
{
    struct identity identity;
    /* Looked at again under the lock, since another process may have got there first. */
    if (!run(db, "PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL; BEGIN IMMEDIATE") ||
        !identify(db, &identity))
        return false;
    for (size_t version = (size_t)identity.version; version < COUNT_OF(steps); version++)
        if (!run(db, steps[version]) ||
            !run(db, text_printf("PRAGMA application_id = %d; PRAGMA user_version = %zu", APPLICATION_ID,
                                 version + 1)
                         .s))
            return false;
    return run(db, "COMMIT");
}

bool schema_prepare(sqlite3 *db, const char *path, bool may_create, struct error *error)
{
    struct identity identity;
    if (!identify(db, &identity))
        return error_set(error, "%s: %s%s", path,
                         sqlite3_errcode(db) == SQLITE_NOTADB ? "not a roamtap store: " : "",
                         sqlite3_errmsg(db));
    bool is_empty = !identity.application && !identity.version && !identity.objects;
    if (is_empty && !may_create)
        return error_set(error, "%s: not a roamtap store: it is empty", path);
    if (!is_empty && (identity.application != APPLICATION_ID || identity.version < 1))
        return error_set(error, "%s: not a roamtap store, but another program's SQLite database", path);
    if (identity.version > (int)COUNT_OF(steps))
        return error_set(
            error,
            "%s: the store has format %d, and this roamtap knows formats up to %zu; use a newer release",
            path, identity.version, COUNT_OF(steps));
    return identity.version == (int)COUNT_OF(steps) || migrate(db) ||
           error_set(error, "%s: %s", path, sqlite3_errmsg(db));
}

const char *schema_running_indexes(void)
{
    return running_indexes[0];
}
