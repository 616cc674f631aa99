#include "store/db/store.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store/db/plmn_name.h"
#include "store/db/schema.h"
#include "store/db/statement.h"

enum { BUSY_MILLISECONDS = 10000 };

/* Counting memory takes a lock for each allocation; and each statement that fires a trigger keeps a journal,
 * which would go to a file. That size is allocated for each such statement, and SQLite reports a full disk
 * when it has to spill a piece of 128 KB or more. */
__attribute__((constructor)) static void configure_sqlite(void)
{
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    sqlite3_config(SQLITE_CONFIG_STMTJRNL_SPILL, 120 << 10);
}

bool is_sqlite_file(const char *path)
{
    char start[16] = "";
    struct stat about;
    int fd = stat(path, &about) == 0 && S_ISREG(about.st_mode) ? open(path, O_RDONLY | O_CLOEXEC)
                                                               : -1; /* reading a pipe would use it up */
    if (fd < 0)
        return false;
    bool is_sqlite =
        read(fd, start, sizeof start) == sizeof start && memcmp(start, "SQLite format 3", sizeof start) == 0;
    close(fd);
    return is_sqlite;
}

bool store_check(struct store *store, int status)
{
    if (store_error(store))
        return false;
    return status == SQLITE_OK || status == SQLITE_ROW || status == SQLITE_DONE ||
           error_set(&store->error, "%s: %s", store->path,
                     store->db ? sqlite3_errmsg(store->db) : sqlite3_errstr(status));
}

bool store_run(struct store *store, const char *sql)
{
    return !store_error(store) && store_check(store, sqlite3_exec(store->db, sql, NULL, NULL, NULL));
}

bool store_begin(struct store *store)
{
    if (store_error(store) || !sqlite3_get_autocommit(store->db) || !store_run(store, "BEGIN IMMEDIATE"))
        return !store_error(store);
    sqlite3_stmt *next = statement_kept(
        store, "UPDATE setting SET value = max(value + 1, :now) WHERE name = 'revision' RETURNING value");
    bind_number(next, ":now", time_now() / MICROSECOND);
    store->revision = statement_step(store, next);
    return !store_error(store);
}

/* It holds subscribers' identities, so it is not made readable to all; SQLite gives its other files the same
 * mode. One that exists is not opened here, since closing it would give up the locks of other threads. */
static bool reach_file(const char *path, enum store_access kind, struct error *error)
{
    struct stat about;
    int fd = kind == STORE_WRITE ? open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, OWNER_AND_GROUP) : -1;
    if (fd >= 0)
        return close(fd) == 0;
    if ((kind == STORE_WRITE && errno != EEXIST) || stat(path, &about) != 0 ||
        faccessat(AT_FDCWD, path, kind == STORE_WRITE ? W_OK : R_OK, AT_EACCESS) != 0)
        return error_set(error, "%s: %s", path, strerror(errno));
    return !S_ISDIR(about.st_mode) || error_set(error, "%s: %s", path, strerror(EISDIR));
}

bool store_open(struct store *store, const char *path, enum store_access access)
{
    *store = (struct store){.path = path ? path : "the temporary store"};
    if (path && !reach_file(path, access, &store->error))
        return false;
    struct buffer name = {0};
    if (path)
        buffer_printf(&name, "%s%s", path[0] == '/' ? "" : "./",
                      path); /* so that ":memory:" or "file:x" is a file too */
    bool ok =
        store_check(store, name.failed ? SQLITE_NOMEM
                                       : sqlite3_open_v2(buffer_text(&name), &store->db,
                                                         SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL));
    buffer_free(&name);
    if (!ok)
        return false;
    sqlite3_busy_timeout(store->db, BUSY_MILLISECONDS);
    return schema_prepare(&store->db, store->path, access == STORE_WRITE, &store->error) &&
           store_check(store, plmn_name_register(store->db)) &&
           store_run(store,
                     "PRAGMA synchronous = NORMAL; CREATE TEMP TABLE this_run (id INTEGER PRIMARY KEY)") &&
           store_run(store, "PRAGMA cache_size = -16384");
}

static void drop_writer(struct store *store)
{
    if (store->writer)
        store->free_writer(store->writer);
    store->writer = NULL;
}

void store_recover(struct store *store)
{
    drop_writer(store);
    if (store->db && !sqlite3_get_autocommit(store->db))
        sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
    store->unsaved_rows = 0;
    store->summarised = 0;
    store->error.message[0] = '\0';
}

void store_close(struct store *store)
{
    drop_writer(store);
    for (size_t i = 0; i < MOST_KEPT_STATEMENTS; i++)
        sqlite3_finalize(store->kept[i].statement);
    sqlite3_close(store->db);
    *store = (struct store){0};
}
