#include "store/db/schema.h"

#include "store/db/migration.h"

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

/* An old store that may only be read is migrated in a temporary copy. */
static bool replace_with_copy(sqlite3 **db)
{
    sqlite3 *copy = NULL;
    sqlite3_backup *backup =
        sqlite3_open_v2("", &copy, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL) == SQLITE_OK
            ? sqlite3_backup_init(copy, "main", *db, "main")
            : NULL;
    bool ok = backup && sqlite3_backup_step(backup, -1) == SQLITE_DONE;
    sqlite3_backup_finish(backup);
    sqlite3_close(*db);
    *db = copy;
    return ok;
}

bool schema_prepare(sqlite3 **db, const char *path, bool may_create, struct error *error)
{
    struct identity identity;
    if (!identify(*db, &identity))
        return error_set(error, "%s: %s%s", path,
                         sqlite3_errcode(*db) == SQLITE_NOTADB ? "not a roamtap store: " : "",
                         sqlite3_errmsg(*db));
    bool is_empty = !identity.application && !identity.version && !identity.objects;
    if (is_empty && !may_create)
        return error_set(error, "%s: not a roamtap store: it is empty", path);
    if (!is_empty && (identity.application != STORE_APPLICATION_ID || identity.version < 1))
        return error_set(error, "%s: not a roamtap store, but another program's SQLite database", path);
    if (identity.version > STORE_FORMAT)
        return error_set(
            error,
            "%s: the store has format %d, and this roamtap knows formats up to %d; use a newer release", path,
            identity.version, STORE_FORMAT);
    return identity.version == STORE_FORMAT ||
           ((!sqlite3_db_readonly(*db, "main") || replace_with_copy(db)) && migration_run(*db, path)) ||
           error_set(error, "%s: %s", path, sqlite3_errmsg(*db));
}

const char *schema_running_indexes(void)
{
    return running_indexes[0];
}
