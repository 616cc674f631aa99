#include "store/db/migration.h"

#include "base/hash.h"
#include "base/text.h"

enum { LARGE_STORE_STEPS = 100000, STEPS_AN_UPDATE = 4096 };

/* The script of a released format never changes. */
static const char *const format_2[] = {
#include "format_2.sql.inc"
};
static const char *const set_aside_2[] = {
#include "set_aside_2.sql.inc"
};
static const char *const format_3[] = {
#include "format_3.sql.inc"
};
static const char *const copy_2_to_3[] = {
#include "copy_2_to_3.sql.inc"
};

static migration_observer *observer;

struct migration {
    sqlite3 *db;
    const char *path;
    int64_t done, total; /* rows read; `total` is 0 if nobody is told */
};

void store_on_migration(migration_observer *new_observer)
{
    observer = new_observer;
}

static bool run(sqlite3 *db, const char *sql)
{
    return sqlite3_exec(db, sql, NULL, NULL, NULL) == SQLITE_OK;
}

/* Negative on failure. */
static int64_t number_of(sqlite3 *db, const char *sql)
{
    sqlite3_stmt *query = NULL;
    bool ok = sqlite3_prepare_v2(db, sql, -1, &query, NULL) == SQLITE_OK && sqlite3_step(query) == SQLITE_ROW;
    int64_t number = ok ? sqlite3_column_int64(query, 0) : -1;
    sqlite3_finalize(query);
    return number;
}

static void counted(sqlite3_context *call, int count, sqlite3_value **values)
{
    struct migration *migration = sqlite3_user_data(call);
    (void)count;
    (void)values;
    if (++migration->done % STEPS_AN_UPDATE == 0 && migration->done < migration->total)
        observer(migration->path, (double)migration->done / (double)migration->total);
    sqlite3_result_int(call, 1);
}

static void hash_of(sqlite3_context *call, int count, sqlite3_value **values)
{
    uint64_t hash = 0;
    for (int i = 0; i < count; i++) {
        const uint8_t *text = sqlite3_value_text(values[i]);
        hash = text ? hash_bytes(hash, bytes_at(text, (size_t)sqlite3_value_bytes(values[i])))
                    : hash_number(hash, 0);
    }
    sqlite3_result_int64(call, (int64_t)hash);
}

static bool copy_old_store(struct migration *migration, int64_t format)
{
    sqlite3 *db = migration->db;
    int64_t steps = number_of(db, "SELECT 4 * (SELECT count(*) FROM message_row) + 2 * (SELECT count(*) FROM "
                                  "attempt_row) + 2 * (SELECT count(*) FROM session_row) + "
                                  "(SELECT count(*) FROM finding_row)");
    if (observer && steps >= LARGE_STORE_STEPS) {
        migration->total = steps;
        observer(migration->path, 0);
    }
    int flags = SQLITE_UTF8 | SQLITE_DIRECTONLY;
    /* With the legacy way of renaming, a user's own views go on naming our tables and views. */
    return sqlite3_create_function(db, "counted", 0, flags, migration, counted, NULL, NULL) == SQLITE_OK &&
           sqlite3_create_function(db, "hash_of", -1, flags, NULL, hash_of, NULL, NULL) == SQLITE_OK &&
           (format >= 2 || run(db, *format_2)) && run(db, "PRAGMA legacy_alter_table = ON") &&
           run(db, *set_aside_2) && run(db, *format_3) && run(db, *copy_2_to_3);
}

bool migration_run(sqlite3 *db, const char *path)
{
    struct migration migration = {.db = db, .path = path};
    if (!run(db, "PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL; BEGIN IMMEDIATE"))
        return false;
    /* Read again under the lock, since another process may have got there first. */
    int64_t format = number_of(db, "PRAGMA user_version");
    if (format < 0 || format >= STORE_FORMAT)
        return format >= 0 && run(db, "COMMIT");
    bool ok = (format ? copy_old_store(&migration, format) : run(db, *format_3)) &&
              run(db, text_printf("PRAGMA application_id = %d; PRAGMA user_version = %d; COMMIT",
                                  STORE_APPLICATION_ID, STORE_FORMAT)
                          .s);
    /* This gives back the room of the old tables. The store is whole also if it fails. */
    if (ok && format)
        run(db,
            "PRAGMA wal_checkpoint(TRUNCATE); PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(TRUNCATE)");
    if (migration.total)
        observer(path, 1);
    return ok;
}
