#include "store/live/live_writer.h"

#include <inttypes.h>

#include "store/db/statement.h"
#include "store/live/restart.h"
#include "store/live/retention.h"
#include "store/write/writer.h"

enum { LEAST_BATCH_ROWS = 4, MOST_BATCH_ROWS = 4000, MOST_REMOVED_ROWS = 500, WAL_BYTES_A_ROW = 8192 };

#define PAUSE (50 * MILLISECOND)
#define CHORE_TIME (150 * MILLISECOND)
#define SWEEP_PERIOD (10 * SECOND)
#define FAILING_AFTER (500 * MILLISECOND)
#define DOWN_AFTER (2 * SECOND)
#define PATIENCE (5 * SECOND) /* with a failing store, or with old rows, once the run has ended */

void live_writer_init(struct live_writer *live_writer, complainer *complain)
{
    *live_writer = (struct live_writer){.live = {.feed = &live_writer->feed, .complain = complain},
                                        .batch_rows = MOST_BATCH_ROWS,
                                        .lock = PTHREAD_MUTEX_INITIALIZER};
    spool_init(&live_writer->spool);
    alert_feed_init(&live_writer->feed);
}

bool live_writer_put(struct live_writer *live_writer, enum queue_kind which, enum row_kind kind,
                     const struct row *row)
{
    while (live_writer->holds_engine_back && !live_writer->is_failing && which != QUEUE_NEWS &&
           spool_is_long(&live_writer->spool, which, 2 * (size_t)MOST_BATCH_ROWS))
        time_sleep(MILLISECOND);
    return spool_put(&live_writer->spool, which, kind, row);
}

struct error live_writer_trouble(struct live_writer *live_writer)
{
    pthread_mutex_lock(&live_writer->lock);
    struct error trouble = live_writer->trouble;
    pthread_mutex_unlock(&live_writer->lock);
    return trouble;
}

static void note_trouble(struct live_writer *live_writer, const struct error *trouble)
{
    nanos now = time_running();
    if (!trouble->message[0] || !live_writer->trouble_since)
        live_writer->trouble_since = trouble->message[0] ? now : 0;
    nanos lasted = live_writer->trouble_since ? now - live_writer->trouble_since : 0;
    bool is_failing = lasted >= FAILING_AFTER;
    if (is_failing && strcmp(trouble->message, live_writer->trouble.message) != 0)
        live_writer->live.complain("%s; rows are held in memory until it can be written", trouble->message);
    if (!is_failing && live_writer->is_failing)
        live_writer->live.complain("%s: the store is written again; so far %" PRIu64 " findings and %" PRIu64
                                   " other rows were lost",
                                   live_writer->live.path,
                                   spool_state(&live_writer->spool, QUEUE_FINDINGS).lost,
                                   spool_state(&live_writer->spool, QUEUE_BULK).lost);
    pthread_mutex_lock(&live_writer->lock);
    live_writer->trouble = is_failing ? *trouble : (struct error){""};
    pthread_mutex_unlock(&live_writer->lock);
    live_writer->is_failing = is_failing;
    live_writer->is_down = lasted >= DOWN_AFTER;
}

static size_t rows_a_batch(const struct live_writer *live_writer)
{
    return size_min(live_writer->batch_rows, 100 + live_writer->live.share.wal_bytes / 4 / WAL_BYTES_A_ROW);
}

static void write_row(void *context, enum row_kind kind, const struct row *row)
{
    store_put(context, kind, row);
}

static bool has_rows(struct live_writer *live_writer, enum queue_kind which)
{
    return spool_is_long(&live_writer->spool, which, 0);
}

/* True if it wrote a whole batch, and more rows wait. */
static bool write_queue(struct live_writer *live_writer, enum queue_kind which, struct error *trouble)
{
    struct queue before = spool_state(&live_writer->spool, which);
    if (before.rows == before.unready_rows)
        return false;
    size_t count =
        spool_visit(&live_writer->spool, which,
                    (struct spool_batch){rows_a_batch(live_writer), live_writer->live.share.wal_bytes / 8,
                                         which == QUEUE_STATE ? restart_write_state : write_row,
                                         live_store_begin(&live_writer->live)});
    if (!live_store_commit(&live_writer->live, trouble))
        return false;
    spool_remove(&live_writer->spool, which, count);
    live_writer->written_rows += count;
    return count < before.rows - before.unready_rows;
}

static void save_progress(struct live_writer *live_writer, struct error *trouble)
{
    struct live_store *live = &live_writer->live;
    struct store *store = live_store_begin(live);
    if (live_writer->now)
        store_set(store, "watched_until", live_writer->now);
    alert_feed_save_cursors(&live_writer->feed, store);
    store_file_mark(store);
    if (live_store_commit(live, trouble) && !live->file.newest_mark)
        sqlite3_wal_checkpoint(store->db, "main");
}

static void sweep(struct live_writer *live_writer, struct error *trouble)
{
    if (live_writer->swept_rows == live_writer->removed_rows ||
        (time_running() - live_writer->swept_at < SWEEP_PERIOD && !live_writer->must_stop))
        return;
    live_writer->swept_rows = live_writer->removed_rows;
    live_writer->swept_at = time_running();
    retention_sweep(live_store_begin(&live_writer->live));
    live_store_commit(&live_writer->live, trouble);
}

/* True if there is more to remove. */
static bool make_room(struct live_writer *live_writer, struct error *trouble)
{
    struct live_store *live = &live_writer->live;
    struct retention retention = {live_writer->most_age, live->share,
                                  size_min(rows_a_batch(live_writer), MOST_REMOVED_ROWS)};
    struct removal removal = {0};
    for (nanos began = time_running(); live_writer->now && time_running() - began < CHORE_TIME;) {
        removal = retention_step(&live->store, retention, live_writer->now);
        if (!live_store_commit(live, trouble) || !removal.rows)
            return false;
        if (removal.early_findings && !live_writer->early_findings)
            live->complain("%s: the store has reached its size, so the oldest findings are removed early",
                           live->path);
        live_writer->removed_rows += removal.rows;
        live_writer->early_findings += removal.early_findings;
        if (live->wal_bytes > live->share.wal_bytes)
            break;
    }
    return removal.rows > 0;
}

/* True if it is behind, and should go on at once. */
static bool write_all(struct live_writer *live_writer, bool are_chores_due, struct error *trouble)
{
    struct live_store *live = &live_writer->live;
    if (live->wal_bytes >= live->share.wal_bytes || live_writer->trouble_since)
        live_store_empty_wal(live);
    bool is_wal_full = live->wal_bytes >= live->share.wal_bytes,
         is_behind =
             live->wal_bytes < 2 * live->share.wal_bytes && write_queue(live_writer, QUEUE_FINDINGS, trouble);
    if (is_wal_full) {
        error_set(trouble,
                  "%s: its WAL is full, because a reader holds a transaction open or the disk is full",
                  live->path);
        return is_behind;
    }
    is_behind |= write_queue(live_writer, QUEUE_STATE, trouble);
    if ((are_chores_due || is_behind || has_rows(live_writer, QUEUE_BULK)) && make_room(live_writer, trouble))
        is_behind = true;
    else
        is_behind |= write_queue(live_writer, QUEUE_BULK, trouble);
    if (are_chores_due) {
        sweep(live_writer, trouble);
        save_progress(live_writer, trouble);
    }
    return is_behind;
}

static void put_unstored(void *context, enum row_kind kind, const struct row *row)
{
    alert_feed_put_unstored(context, kind, row);
}

static void pass_news_on(struct live_writer *live_writer)
{
    struct spool *spool = &live_writer->spool;
    struct spool_batch batch = {ALERTS_A_BATCH, SIZE_MAX, put_unstored, &live_writer->feed};
    if (!live_writer->trouble_since)
        spool_remove_stale_news(spool);
    for (size_t count; live_writer->is_down && (count = spool_visit(spool, QUEUE_NEWS, batch));) {
        alert_feed_publish_unstored(&live_writer->feed);
        spool_remove(spool, QUEUE_NEWS, count);
    }
}

static bool take_turn(struct live_writer *live_writer, bool are_chores_due)
{
    struct error trouble = {""};
    bool is_behind = live_store_make_ready(&live_writer->live, &trouble) &&
                     write_all(live_writer, are_chores_due || live_writer->trouble_since, &trouble);
    size_t rows = trouble.message[0] ? rows_a_batch(live_writer) / 2 : live_writer->batch_rows * 5 / 4;
    live_writer->batch_rows = rows < LEAST_BATCH_ROWS ? LEAST_BATCH_ROWS : size_min(rows, MOST_BATCH_ROWS);
    note_trouble(live_writer, &trouble);
    pass_news_on(live_writer);
    return is_behind;
}

static void *run(void *context)
{
    struct live_writer *live_writer = context;
    for (nanos chores_at = 0, hopeful_at = 0;;) {
        bool must_stop = live_writer->must_stop,
             are_chores_due = must_stop || time_running() - chores_at >= SECOND;
        if (are_chores_due)
            chores_at = time_running();
        bool rows_wait = has_rows(live_writer, QUEUE_FINDINGS) || has_rows(live_writer, QUEUE_STATE) ||
                         has_rows(live_writer, QUEUE_BULK),
             is_behind = take_turn(live_writer, are_chores_due);
        if (!must_stop || (rows_wait && !live_writer->trouble_since))
            hopeful_at = time_running();
        if (must_stop && (!(rows_wait || is_behind) || time_running() - hopeful_at > PATIENCE))
            return NULL;
        if (!is_behind && (!must_stop || live_writer->trouble_since))
            time_sleep(PAUSE);
    }
}

bool live_writer_start(struct live_writer *live_writer)
{
    return live_writer->is_started = pthread_create(&live_writer->thread, NULL, run, live_writer) == 0;
}

bool live_writer_stop(struct live_writer *live_writer)
{
    live_writer->must_stop = true;
    if (!live_writer->is_started)
        return true;
    pthread_join(live_writer->thread, NULL);
    live_writer->is_started = false;
    size_t findings = spool_state(&live_writer->spool, QUEUE_FINDINGS).rows,
           others = spool_state(&live_writer->spool, QUEUE_STATE).rows +
                    spool_state(&live_writer->spool, QUEUE_BULK).rows;
    if (findings || others)
        live_writer->live.complain("%s: gave up %zu rows of findings and their evidence, and %zu other rows",
                                   live_writer->live.path, findings, others);
    return !findings && !others;
}

void live_writer_close(struct live_writer *live_writer)
{
    struct error trouble = {""};
    if (live_writer->live.is_prepared && live_store_make_ready(&live_writer->live, &trouble))
        save_progress(live_writer, &trouble);
    spool_free(&live_writer->spool);
    live_store_close(&live_writer->live);
    alert_feed_free(&live_writer->feed);
}
