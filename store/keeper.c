#include "store/keeper.h"

#include <inttypes.h>
#include <sys/stat.h>

#include "store/schema.h"
#include "store/statement.h"
#include "store/writer.h"

enum { BUSY_MILLISECONDS = 100, LEAST_ROWS_A_BATCH = 200, MOST_ROWS_A_BATCH = 4000, WAL_BYTES_A_ROW = 8192 };

#define PAUSE (50 * MILLISECOND)
#define CHORE_TIME (150 * MILLISECOND)
#define PATIENCE (5 * SECOND) /* with a failing store, or with old rows, once the run has ended */

static uint64_t size_of_file(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 ? (uint64_t)about.st_size : 0;
}

static uint64_t wal_size(const struct keeper *keeper)
{
    return size_of_file(sqlite3_filename_wal(sqlite3_db_filename(keeper->store.db, "main")));
}

bool keeper_open(struct keeper *keeper, const char *path)
{
    struct store *store = &keeper->store;
    uint64_t wal_bytes = retention_wal_bytes(keeper->retention);
    spool_init(&keeper->spool);
    if (!store_open(store, path, STORE_WRITE))
        return false;
    store->forgets_run = true;
    return store_run(store, text_printf("PRAGMA synchronous = FULL; PRAGMA journal_size_limit = %" PRIu64
                                        "; PRAGMA wal_autocheckpoint = %" PRIu64,
                                        wal_bytes / 2, size_min(wal_bytes / 4 / 4096, 8000))
                                .s) &&
           store_run(store, schema_running_indexes()) && retention_prepare(store);
}

struct bookmark *keeper_bookmark(struct keeper *keeper, const char *name, int64_t otherwise)
{
    struct bookmark *bookmark = &keeper->bookmarks[keeper->bookmark_count++];
    bookmark->name = name;
    bookmark->value = store_setting(&keeper->store, name, otherwise);
    return bookmark;
}

/* As an SQL function, so that one statement also ends the sessions that are not taken. */
static void was_resumed(sqlite3_context *call, int count, sqlite3_value **values)
{
    (void)count;
    const uint8_t *data = sqlite3_value_blob(values[0]);
    sqlite3_result_int(
        call, engine_resume_session(sqlite3_user_data(call),
                                    bytes_at(data, data ? (size_t)sqlite3_value_bytes(values[0]) : 0)));
}

size_t keeper_resume_sessions(struct keeper *keeper, struct engine *engine)
{
    struct store *store = &keeper->store;
    store_check(store, sqlite3_create_function(store->db, "was_resumed", 1, SQLITE_UTF8 | SQLITE_DIRECTONLY,
                                               engine, was_resumed, NULL, NULL));
    store_begin(store);
    sqlite3_stmt *end = statement_new(
        store,
        "UPDATE session_row SET resume = NULL, state = 'ended', end_cause = 'no longer tracked after a "
        "restart', "
        "revision = :revision WHERE rowid IN (SELECT rowid FROM session_row WHERE (resume IS NULL) = 0 AND "
        "NOT was_resumed(resume) ORDER BY last_time_ns DESC LIMIT -1)");
    bind_number(end, ":revision", store->revision);
    statement_number(store, end);
    store_commit(store);
    return engine_count_sessions(engine);
}

static void put(void *context, enum row_kind kind, const struct row *row)
{
    struct keeper *keeper = context;
    enum queue_kind which = kind <= ROW_EVIDENCE ? QUEUE_FINDINGS : QUEUE_BULK;
    while (keeper->holds_engine_back && !keeper->is_failing &&
           spool_state(&keeper->spool, which).rows > 2 * (size_t)MOST_ROWS_A_BATCH)
        time_sleep(MILLISECOND);
    *keeper->limit_hits += !spool_put(&keeper->spool, kind, row);
}

struct recorder keeper_recorder(struct keeper *keeper, struct counters *counters)
{
    keeper->limit_hits = &counters->limit_hits[LIMIT_SPOOL];
    return (struct recorder){.put = put, .context = keeper};
}

static void write_row(void *context, enum row_kind kind, const struct row *row)
{
    store_put(context, kind, row);
}

static void tell(struct keeper *keeper, const char *trouble)
{
    if (trouble && strcmp(trouble, keeper->trouble.message) != 0)
        keeper->complain("%s; rows are held in memory until it can be written", trouble);
    if (!trouble && keeper->is_failing)
        keeper->complain("%s: written again; so far %" PRIu64 " findings and %" PRIu64
                         " other rows found no room",
                         keeper->store.path, spool_state(&keeper->spool, QUEUE_FINDINGS).lost,
                         spool_state(&keeper->spool, QUEUE_BULK).lost);
    error_set(&keeper->trouble, "%s", trouble ? trouble : "");
    keeper->is_failing = trouble != NULL;
}

/* False if it failed; `trouble` then has the first cause. */
static bool commit(struct keeper *keeper, struct error *trouble)
{
    if (store_commit(&keeper->store))
        return true;
    if (!trouble->message[0])
        *trouble = keeper->store.error;
    store_recover(&keeper->store);
    return false;
}

static size_t write_queue(struct keeper *keeper, enum queue_kind which, struct error *trouble)
{
    size_t most = LEAST_ROWS_A_BATCH + retention_wal_bytes(keeper->retention) / 2 / WAL_BYTES_A_ROW;
    int64_t last_finding = keeper->store.last_finding;
    size_t count =
        spool_visit(&keeper->spool, which, size_min(most, MOST_ROWS_A_BATCH), write_row, &keeper->store);
    if (!commit(keeper, trouble)) {
        keeper->store.last_finding = last_finding; /* the batch may begin with its evidence */
        return 0;
    }
    spool_remove(&keeper->spool, which, count);
    keeper->written_rows += count;
    return count;
}

static void save_bookmarks(struct keeper *keeper, struct error *trouble)
{
    store_begin(&keeper->store);
    if (keeper->now)
        store_set(&keeper->store, "watched_until", keeper->now);
    for (size_t i = 0; i < keeper->bookmark_count; i++)
        store_set(&keeper->store, keeper->bookmarks[i].name, keeper->bookmarks[i].value);
    commit(keeper, trouble);
}

/* True if there is more to remove. */
static bool make_room(struct keeper *keeper, struct error *trouble)
{
    struct removal removal = {0};
    for (nanos began = time_running(); keeper->now && time_running() - began < CHORE_TIME;) {
        removal = retention_step(&keeper->store, keeper->retention, keeper->now);
        if (!commit(keeper, trouble) || !removal.rows)
            return false;
        if (removal.early_findings && !keeper->early_findings)
            keeper->complain("%s: at its size limit, so the oldest findings are removed before their age",
                             keeper->store.path);
        keeper->removed_rows += removal.rows;
        keeper->early_findings += removal.early_findings;
        if (wal_size(keeper) > retention_wal_bytes(keeper->retention))
            break;
    }
    return removal.rows > 0;
}

/* 1 if the WAL has its part and 2 if it has twice that, once it has been emptied as far as the readers allow.
 */
static uint64_t wal_excess(struct keeper *keeper)
{
    uint64_t part = retention_wal_bytes(keeper->retention);
    if (wal_size(keeper) >= part || keeper->is_failing)
        sqlite3_wal_checkpoint_v2(keeper->store.db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    uint64_t size = wal_size(keeper);
    keeper->file_bytes = size_of_file(keeper->store.path) + size;
    return size >= 2 * part ? 2 : size >= part;
}

/* True if it is behind, and should go on at once. */
static bool take_turn(struct keeper *keeper, nanos *chores_at)
{
    struct error trouble = {""};
    uint64_t excess = wal_excess(keeper);
    bool is_behind = excess < 2 && write_queue(keeper, QUEUE_FINDINGS, &trouble) >= LEAST_ROWS_A_BATCH;
    bool has_bulk = spool_state(&keeper->spool, QUEUE_BULK).rows > 0,
         is_due = time_running() - *chores_at >= SECOND;
    if (excess) {
        error_set(&trouble, "%s: a reader has been at it for so long that its WAL is full",
                  keeper->store.path);
    } else if ((is_due || has_bulk || is_behind) && make_room(keeper, &trouble)) {
        is_behind = true;
    } else {
        is_behind |= write_queue(keeper, QUEUE_BULK, &trouble) >= LEAST_ROWS_A_BATCH;
    }
    if (!excess && (is_due || keeper->is_failing)) {
        *chores_at = time_running();
        save_bookmarks(keeper, &trouble);
    }
    tell(keeper, trouble.message[0] ? trouble.message : NULL);
    return is_behind;
}

static size_t rows_waiting(struct keeper *keeper)
{
    return spool_state(&keeper->spool, QUEUE_FINDINGS).rows + spool_state(&keeper->spool, QUEUE_BULK).rows;
}

static void *keep(void *context)
{
    struct keeper *keeper = context;
    sqlite3_busy_timeout(keeper->store.db, BUSY_MILLISECONDS);
    for (nanos chores_at = 0, hopeful_at = 0;;) {
        bool must_stop = keeper->must_stop;
        if (must_stop)
            chores_at = 0;
        bool is_behind = take_turn(keeper, &chores_at), has_rows = rows_waiting(keeper) > 0;
        if (!must_stop || (has_rows && !keeper->is_failing))
            hopeful_at = time_running();
        if (must_stop && (!(has_rows || is_behind) || time_running() - hopeful_at > PATIENCE))
            return NULL;
        if (!is_behind)
            time_sleep(PAUSE);
    }
}

bool keeper_start(struct keeper *keeper)
{
    return keeper->is_started = pthread_create(&keeper->thread, NULL, keep, keeper) == 0;
}

bool keeper_stop(struct keeper *keeper)
{
    keeper->must_stop = true;
    if (!keeper->is_started)
        return true;
    pthread_join(keeper->thread, NULL);
    keeper->is_started = false;
    struct queue findings = spool_state(&keeper->spool, QUEUE_FINDINGS),
                 bulk = spool_state(&keeper->spool, QUEUE_BULK);
    if (findings.rows || bulk.rows)
        keeper->complain("%s: gave up %zu rows of findings and their evidence, and %zu other rows",
                         keeper->store.path, findings.rows, bulk.rows);
    return !findings.rows && !bulk.rows;
}

void keeper_close(struct keeper *keeper)
{
    if (keeper->store.db && !store_error(&keeper->store))
        save_bookmarks(keeper, &(struct error){""});
    spool_free(&keeper->spool);
    store_close(&keeper->store);
}
