#include "store/live/live_writer.h"

#include <inttypes.h>
#include <sys/stat.h>

#include "store/db/schema.h"
#include "store/db/statement.h"
#include "store/write/writer.h"

enum { BUSY_MILLISECONDS = 100, LEAST_ROWS_A_BATCH = 200, MOST_ROWS_A_BATCH = 4000, WAL_BYTES_A_ROW = 8192 };

#define PAUSE (50 * MILLISECOND)
#define CHORE_TIME (150 * MILLISECOND)
#define PATIENCE (5 * SECOND) /* with a failing store, or with old rows, once the run has ended */

static uint64_t size_of_file(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 ? (uint64_t)about.st_size : 0;
}

static uint64_t wal_size(const struct live_writer *live_writer)
{
    return size_of_file(sqlite3_filename_wal(sqlite3_db_filename(live_writer->store.db, "main")));
}

bool live_writer_open(struct live_writer *live_writer, const char *path)
{
    struct store *store = &live_writer->store;
    uint64_t wal_bytes = retention_wal_bytes(live_writer->retention);
    spool_init(&live_writer->spool);
    if (!store_open(store, path, STORE_WRITE))
        return false;
    store->forgets_run = true;
    return store_run(store, text_printf("PRAGMA synchronous = FULL; PRAGMA journal_size_limit = %" PRIu64
                                        "; PRAGMA wal_autocheckpoint = %" PRIu64,
                                        wal_bytes / 2, size_min(wal_bytes / 4 / 4096, 8000))
                                .s) &&
           store_run(store, schema_running_indexes()) && retention_prepare(store);
}

struct bookmark *live_writer_bookmark(struct live_writer *live_writer, const char *name, int64_t otherwise)
{
    struct bookmark *bookmark = &live_writer->bookmarks[live_writer->bookmark_count++];
    bookmark->name = name;
    bookmark->value = store_setting(&live_writer->store, name, otherwise);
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

size_t live_writer_resume_sessions(struct live_writer *live_writer, struct engine *engine)
{
    struct store *store = &live_writer->store;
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
    struct live_writer *live_writer = context;
    enum queue_kind which = kind <= ROW_EVIDENCE ? QUEUE_FINDINGS : QUEUE_BULK;
    while (live_writer->holds_engine_back && !live_writer->is_failing &&
           spool_state(&live_writer->spool, which).rows > 2 * (size_t)MOST_ROWS_A_BATCH)
        time_sleep(MILLISECOND);
    *live_writer->limit_hits += !spool_put(&live_writer->spool, kind, row);
}

struct recorder live_writer_recorder(struct live_writer *live_writer, struct counters *counters)
{
    live_writer->limit_hits = &counters->limit_hits[LIMIT_SPOOL];
    return (struct recorder){.put = put, .context = live_writer};
}

static void write_row(void *context, enum row_kind kind, const struct row *row)
{
    store_put(context, kind, row);
}

static void tell(struct live_writer *live_writer, const char *trouble)
{
    if (trouble && strcmp(trouble, live_writer->trouble.message) != 0)
        live_writer->complain("%s; rows are held in memory until it can be written", trouble);
    if (!trouble && live_writer->is_failing)
        live_writer->complain("%s: written again; so far %" PRIu64 " findings and %" PRIu64
                              " other rows found no room",
                              live_writer->store.path, spool_state(&live_writer->spool, QUEUE_FINDINGS).lost,
                              spool_state(&live_writer->spool, QUEUE_BULK).lost);
    error_set(&live_writer->trouble, "%s", trouble ? trouble : "");
    live_writer->is_failing = trouble != NULL;
}

/* False if it failed; `trouble` then has the first cause. */
static bool commit(struct live_writer *live_writer, struct error *trouble)
{
    if (store_commit(&live_writer->store))
        return true;
    if (!trouble->message[0])
        *trouble = live_writer->store.error;
    store_recover(&live_writer->store);
    return false;
}

static size_t write_queue(struct live_writer *live_writer, enum queue_kind which, struct error *trouble)
{
    size_t most = LEAST_ROWS_A_BATCH + retention_wal_bytes(live_writer->retention) / 2 / WAL_BYTES_A_ROW;
    int64_t last_finding = live_writer->store.last_finding;
    size_t count = spool_visit(&live_writer->spool, which, size_min(most, MOST_ROWS_A_BATCH), write_row,
                               &live_writer->store);
    if (!commit(live_writer, trouble)) {
        live_writer->store.last_finding = last_finding; /* the batch may begin with its evidence */
        return 0;
    }
    spool_remove(&live_writer->spool, which, count);
    live_writer->written_rows += count;
    return count;
}

static void save_bookmarks(struct live_writer *live_writer, struct error *trouble)
{
    store_begin(&live_writer->store);
    if (live_writer->now)
        store_set(&live_writer->store, "watched_until", live_writer->now);
    for (size_t i = 0; i < live_writer->bookmark_count; i++)
        store_set(&live_writer->store, live_writer->bookmarks[i].name, live_writer->bookmarks[i].value);
    commit(live_writer, trouble);
}

/* True if there is more to remove. */
static bool make_room(struct live_writer *live_writer, struct error *trouble)
{
    struct removal removal = {0};
    for (nanos began = time_running(); live_writer->now && time_running() - began < CHORE_TIME;) {
        removal = retention_step(&live_writer->store, live_writer->retention, live_writer->now);
        if (!commit(live_writer, trouble) || !removal.rows)
            return false;
        if (removal.early_findings && !live_writer->early_findings)
            live_writer->complain(
                "%s: at its size limit, so the oldest findings are removed before their age",
                live_writer->store.path);
        live_writer->removed_rows += removal.rows;
        live_writer->early_findings += removal.early_findings;
        if (wal_size(live_writer) > retention_wal_bytes(live_writer->retention))
            break;
    }
    return removal.rows > 0;
}

/* 1 if the WAL has its part and 2 if it has twice that, once it has been emptied as far as the readers allow.
 */
static uint64_t wal_excess(struct live_writer *live_writer)
{
    uint64_t part = retention_wal_bytes(live_writer->retention);
    if (wal_size(live_writer) >= part || live_writer->is_failing)
        sqlite3_wal_checkpoint_v2(live_writer->store.db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    uint64_t size = wal_size(live_writer);
    live_writer->file_bytes = size_of_file(live_writer->store.path) + size;
    return size >= 2 * part ? 2 : size >= part;
}

/* True if it is behind, and should go on at once. */
static bool take_turn(struct live_writer *live_writer, nanos *chores_at)
{
    struct error trouble = {""};
    uint64_t excess = wal_excess(live_writer);
    bool is_behind = excess < 2 && write_queue(live_writer, QUEUE_FINDINGS, &trouble) >= LEAST_ROWS_A_BATCH;
    bool has_bulk = spool_state(&live_writer->spool, QUEUE_BULK).rows > 0,
         is_due = time_running() - *chores_at >= SECOND;
    if (excess) {
        error_set(&trouble, "%s: a reader has been at it for so long that its WAL is full",
                  live_writer->store.path);
    } else if ((is_due || has_bulk || is_behind) && make_room(live_writer, &trouble)) {
        is_behind = true;
    } else {
        is_behind |= write_queue(live_writer, QUEUE_BULK, &trouble) >= LEAST_ROWS_A_BATCH;
    }
    if (!excess && (is_due || live_writer->is_failing)) {
        *chores_at = time_running();
        save_bookmarks(live_writer, &trouble);
    }
    tell(live_writer, trouble.message[0] ? trouble.message : NULL);
    return is_behind;
}

static size_t rows_waiting(struct live_writer *live_writer)
{
    return spool_state(&live_writer->spool, QUEUE_FINDINGS).rows +
           spool_state(&live_writer->spool, QUEUE_BULK).rows;
}

static void *keep(void *context)
{
    struct live_writer *live_writer = context;
    sqlite3_busy_timeout(live_writer->store.db, BUSY_MILLISECONDS);
    for (nanos chores_at = 0, hopeful_at = 0;;) {
        bool must_stop = live_writer->must_stop;
        if (must_stop)
            chores_at = 0;
        bool is_behind = take_turn(live_writer, &chores_at), has_rows = rows_waiting(live_writer) > 0;
        if (!must_stop || (has_rows && !live_writer->is_failing))
            hopeful_at = time_running();
        if (must_stop && (!(has_rows || is_behind) || time_running() - hopeful_at > PATIENCE))
            return NULL;
        if (!is_behind)
            time_sleep(PAUSE);
    }
}

bool live_writer_start(struct live_writer *live_writer)
{
    return live_writer->is_started = pthread_create(&live_writer->thread, NULL, keep, live_writer) == 0;
}

bool live_writer_stop(struct live_writer *live_writer)
{
    live_writer->must_stop = true;
    if (!live_writer->is_started)
        return true;
    pthread_join(live_writer->thread, NULL);
    live_writer->is_started = false;
    struct queue findings = spool_state(&live_writer->spool, QUEUE_FINDINGS),
                 bulk = spool_state(&live_writer->spool, QUEUE_BULK);
    if (findings.rows || bulk.rows)
        live_writer->complain("%s: gave up %zu rows of findings and their evidence, and %zu other rows",
                              live_writer->store.path, findings.rows, bulk.rows);
    return !findings.rows && !bulk.rows;
}

void live_writer_close(struct live_writer *live_writer)
{
    if (live_writer->store.db && !store_error(&live_writer->store))
        save_bookmarks(live_writer, &(struct error){""});
    spool_free(&live_writer->spool);
    store_close(&live_writer->store);
}
