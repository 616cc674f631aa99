#include "store/live/live_store.h"

#include "store/db/schema.h"
#include "store/db/statement.h"
#include "store/live/retention.h"
#include "store/write/writer.h"

enum { BUSY_MILLISECONDS = 100, MOST_BETWEEN_CHECKPOINTS = 32 << 20 };

#define REOPEN_PERIOD SECOND /* whoever replaces the store has that long to finish */

static int after_commit(void *context, sqlite3 *db, const char *name, int pages)
{
    struct live_store *live = context;
    live->wal_bytes = (uint64_t)pages * live->file.page_size;
    if (live->wal_bytes >= size_min(live->share.wal_bytes / 4, MOST_BETWEEN_CHECKPOINTS))
        sqlite3_wal_checkpoint(db, name);
    return SQLITE_OK;
}

void live_store_close(struct live_store *live)
{
    alert_feed_detach(live->feed);
    store_close(&live->store);
    store_file_close(&live->file);
    live->is_prepared = false;
}

/* SQLite's code for the failure, or SQLITE_OK. */
static int try_to_open(struct live_store *live)
{
    struct store *store = &live->store;
    bool ok = store_open(store, live->path, STORE_WRITE) && store_file_open(&live->file, store) &&
              store_run(store, "PRAGMA synchronous = FULL") &&
              alert_feed_attach(live->feed, live->path, live->last, &store->error);
    live->opened_at = time_running();
    if (!ok) {
        int code = store->db ? sqlite3_errcode(store->db) : SQLITE_CANTOPEN;
        live->open_error = store->error;
        live_store_close(live);
        return code == SQLITE_OK ? SQLITE_ERROR : code;
    }
    store->forgets_run = true;
    live->wal_bytes = 0;
    live->share = store_file_share(&live->file, live->most_bytes);
    sqlite3_busy_timeout(store->db, BUSY_MILLISECONDS);
    sqlite3_wal_hook(store->db, after_commit, live);
    return SQLITE_OK;
}

/* The ids go on from those of the store before, so that no output gets one twice. */
static void continue_ids(struct live_store *live)
{
    struct store *store = &live->store;
    struct positions own = store_last_positions(store);
    if (own.of[ALERT_CLEARED] < live->last.of[ALERT_CLEARED])
        store_set(store, "cleared_order", live->last.of[ALERT_CLEARED]);
    if (own.of[ALERT_OPENED] >= live->last.of[ALERT_OPENED])
        return;
    store_run(store, "DELETE FROM sqlite_sequence WHERE name = 'finding_row'");
    sqlite3_stmt *insert = statement_new(store, "INSERT INTO sqlite_sequence VALUES ('finding_row', :id)");
    bind_number(insert, ":id", live->last.of[ALERT_OPENED]);
    statement_number(store, insert);
}

static bool prepare(struct live_store *live, struct error *trouble)
{
    if (live->is_prepared)
        return true;
    struct store *store = live_store_begin(live);
    continue_ids(live);
    store_run(store, schema_running_indexes());
    retention_prepare(store);
    live->is_prepared = live_store_commit(live, trouble);
    live_store_empty_wal(live);
    return live->is_prepared;
}

bool live_store_open(struct live_store *live, struct error *error)
{
    int code = try_to_open(live);
    if (code == SQLITE_OK)
        prepare(live, &(struct error){""});
    return code == SQLITE_OK || code == SQLITE_BUSY || code == SQLITE_FULL || code == SQLITE_IOERR ||
           error_set(error, "%s", live->open_error.message);
}

static void give_up(struct live_store *live, enum file_fate fate)
{
    struct positions last = store_last_positions(&live->store);
    for (enum alert_kind kind = 0; kind < ALERT_KINDS; kind++)
        if (last.of[kind] > live->last.of[kind])
            live->last.of[kind] = last.of[kind];
    live->how_lost = fate == FILE_DELETED ? "deleted" : "replaced";
    live->lost_at = live->opened_at = time_running();
    live->losses++;
    error_set(&live->open_error, "%s: the store was %s", live->path, live->how_lost);
    live->complain("%s; it will be opened again, or created if it is missing", live->open_error.message);
    alert_feed_detach(live->feed);
    store_file_abandon(&live->file, &live->store, fate);
    live_store_close(live);
}

bool live_store_make_ready(struct live_store *live, struct error *trouble)
{
    enum file_fate fate = live->store.db ? store_file_check(&live->file, &live->store) : FILE_IN_PLACE;
    if (fate != FILE_IN_PLACE)
        give_up(live, fate);
    if (!live->store.db && time_running() - live->opened_at >= REOPEN_PERIOD)
        try_to_open(live);
    live->file_bytes = store_file_size(&live->file);
    if (!live->store.db)
        return error_set(trouble, "%s", live->open_error.message);
    live->share = store_file_share(&live->file, live->most_bytes);
    return prepare(live, trouble);
}

struct store *live_store_begin(struct live_store *live)
{
    store_file_reserve(&live->file, &live->store, live->share);
    store_begin(&live->store);
    return &live->store;
}

bool live_store_commit(struct live_store *live, struct error *trouble)
{
    if (store_commit(&live->store))
        return true;
    if (!trouble->message[0])
        *trouble = live->store.error;
    store_recover(&live->store);
    return false;
}

/* The file keeps its blocks, which a full disk would not give back. */
void live_store_empty_wal(struct live_store *live)
{
    if (sqlite3_wal_checkpoint_v2(live->store.db, "main", SQLITE_CHECKPOINT_RESTART, NULL, NULL) == SQLITE_OK)
        live->wal_bytes = 0;
}
