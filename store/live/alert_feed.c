#include "store/live/alert_feed.h"

#include "base/hash.h"
#include "store/db/statement.h"
#include "store/query/query.h"
#include "store/write/writer.h"

enum { MOST_UNSENT = 8192, MOST_SENT = 65536, BUSY_MILLISECONDS = 200 };

/* The last cells say which finding it is, whatever its id. */
enum { KEY_CELLS = 2 };

#define ALERTS                                                                                               \
    "SELECT " FINDING_COLUMNS ", time_ns AS began, "                                                         \
    "(SELECT fingerprint FROM finding_row AS r WHERE r.id = findings.id) AS fingerprint FROM findings "

struct unsent {
    uint64_t key;
    struct row row;
};

struct sent {
    uint64_t key;
};

static void drop_unsent(void *context, void *entry)
{
    (void)context;
    row_free(&((struct unsent *)entry)->row);
}

void alert_feed_init(struct alert_feed *feed)
{
    *feed = (struct alert_feed){.lock = PTHREAD_MUTEX_INITIALIZER};
}

void alert_feed_free(struct alert_feed *feed)
{
    for (size_t i = 0; i < feed->count; i++) {
        table_clear(&feed->subscriptions[i].unsent);
        table_clear(&feed->subscriptions[i].sent);
    }
    store_close(&feed->standby);
}

struct subscription *alert_feed_subscribe(struct alert_feed *feed, const char *name)
{
    struct subscription *subscription = &feed->subscriptions[feed->count++];
    subscription->name = name;
    table_init(&subscription->unsent,
               (struct table_spec){TABLE_OF(struct unsent), .limit = MOST_UNSENT, .on_drop = drop_unsent});
    table_init(&subscription->sent, (struct table_spec){TABLE_OF(struct sent), .limit = MOST_SENT});
    return subscription;
}

int64_t store_last_finding_id(struct store *store)
{
    return statement_number(
        store, statement_new(store, "SELECT seq FROM sqlite_sequence WHERE name = 'finding_row'"));
}

static void set_cursors(struct alert_feed *feed, int64_t last_id)
{
    int64_t newest = store_last_finding_id(&feed->reader);
    for (struct subscription *each = feed->subscriptions; each < feed->subscriptions + feed->count; each++)
        if (!feed->was_attached)
            each->cursor = each->name ? store_setting(&feed->reader, each->name, newest) : newest;
        else if (newest > last_id)
            each->cursor = newest; /* the findings that another store brings are not news */
    if (!feed->was_attached)
        feed->earlier_id = newest;
}

bool alert_feed_attach(struct alert_feed *feed, const char *path, int64_t last_id, struct error *error)
{
    pthread_mutex_lock(&feed->lock);
    if (store_open(&feed->reader, path, STORE_READ)) {
        sqlite3_busy_timeout(feed->reader.db, BUSY_MILLISECONDS);
        set_cursors(feed, last_id);
    }
    bool ok = !store_error(&feed->reader);
    if (!ok) {
        *error = feed->reader.error;
        store_close(&feed->reader);
    }
    feed->was_attached |= ok;
    pthread_mutex_unlock(&feed->lock);
    return ok;
}

void alert_feed_detach(struct alert_feed *feed)
{
    pthread_mutex_lock(&feed->lock);
    store_close(&feed->reader);
    pthread_mutex_unlock(&feed->lock);
}

void alert_feed_save_cursors(struct alert_feed *feed, struct store *writer)
{
    pthread_mutex_lock(&feed->lock);
    for (const struct subscription *each = feed->subscriptions; each < feed->subscriptions + feed->count;
         each++)
        if (each->name)
            store_set(writer, each->name, each->cursor);
    pthread_mutex_unlock(&feed->lock);
}

static uint64_t key_of(const struct row *finding)
{
    return hash_number((uint64_t)row_integer(finding, "fingerprint"),
                       (uint64_t)row_integer(finding, "began"));
}

static bool wants(const struct subscription *subscription, const struct row *finding)
{
    enum severity severity = SEVERITY_INFO;
    severity_parse(row_bytes(finding, "severity"), &severity);
    return !(subscription->skips_waived && *row_text(finding, "waiver")) &&
           (severity >= subscription->least ||
            bytes_is(row_bytes(finding, "rule"), catalogue[RULE_ALARM_STORE].id));
}

/* The names of a query's cells end with the query, so the copy has the feed's own. */
static void copy_alert(struct alert_feed *feed, struct row *copy, const struct row *finding, size_t cells)
{
    row_clear(copy);
    for (size_t i = 0; i < cells; i++) {
        if (!feed->column_names[i].s[0])
            feed->column_names[i] = text_of(bytes_of(finding->cells[i].name));
        row_add_cell(copy, finding, &finding->cells[i]);
        copy->cells[i].name = feed->column_names[i].s;
    }
}

void alert_feed_put_unstored(struct alert_feed *feed, enum row_kind kind, const struct row *row)
{
    if (!feed->standby.db)
        store_open(&feed->standby, NULL, STORE_WRITE);
    feed->standby.forgets_run = true;
    store_put(&feed->standby, kind, row);
}

static void publish(void *context, const struct row *finding)
{
    struct alert_feed *feed = context;
    uint64_t key = key_of(finding);
    for (struct subscription *each = feed->subscriptions; each < feed->subscriptions + feed->count; each++) {
        struct unsent *unsent = wants(each, finding) ? table_obtain(&each->unsent, &key, 0) : NULL;
        if (!unsent)
            continue;
        copy_alert(feed, &unsent->row, finding, finding->count - KEY_CELLS);
        unsent->row.cells[0] = (struct cell){.name = unsent->row.cells[0].name}; /* the id is yet to come */
    }
}

void alert_feed_publish_unstored(struct alert_feed *feed)
{
    struct store *standby = &feed->standby;
    pthread_mutex_lock(&feed->lock);
    statement_visit(standby, statement_new(standby, ALERTS "ORDER BY id"), VISITOR(publish, feed));
    pthread_mutex_unlock(&feed->lock);
    store_recover(standby);
}

struct gathering {
    struct alert_feed *feed;
    struct subscription *subscription;
    struct alert_batch *batch;
};

static void gather_stored(void *context, const struct row *finding)
{
    struct gathering *gathering = context;
    struct subscription *subscription = gathering->subscription;
    struct alert_batch *batch = gathering->batch;
    uint64_t key = key_of(finding);
    struct unsent *unsent = table_find(&subscription->unsent, &key);
    if (unsent)
        table_remove(&subscription->unsent, unsent);
    batch->end = row_integer(finding, "id");
    if (!wants(subscription, finding) || table_find(&subscription->sent, &key))
        return;
    batch->keys[batch->count] = key;
    batch->positions[batch->count] = batch->end;
    copy_alert(gathering->feed, &batch->rows[batch->count++], finding, finding->count - KEY_CELLS);
}

static bool fetch_stored(struct gathering *gathering, struct error *error)
{
    struct store *reader = &gathering->feed->reader;
    if (!reader->db)
        return true;
    sqlite3_stmt *query = statement_new(reader, ALERTS "WHERE id > :after ORDER BY id LIMIT :most");
    bind_number(query, ":after", gathering->subscription->cursor);
    bind_number(query, ":most", ALERTS_A_BATCH);
    if (statement_visit(reader, query, VISITOR(gather_stored, gathering)))
        return true;
    *error = reader->error;
    store_recover(reader);
    return false;
}

bool alert_feed_fetch(struct alert_feed *feed, struct subscription *subscription, struct alert_batch *batch,
                      struct error *error)
{
    batch->count = 0;
    batch->end = 0;
    pthread_mutex_lock(&feed->lock);
    bool ok = fetch_stored(&(struct gathering){feed, subscription, batch}, error);
    for (const struct unsent *each = batch->end ? NULL : table_oldest(&subscription->unsent);
         each && batch->count < ALERTS_A_BATCH; each = table_newer(each)) {
        batch->keys[batch->count] = each->key;
        copy_alert(feed, &batch->rows[batch->count++], &each->row, each->row.count);
    }
    pthread_mutex_unlock(&feed->lock);
    return ok || batch->count;
}

void alert_feed_confirm(struct alert_feed *feed, struct subscription *subscription,
                        const struct alert_batch *batch, size_t count)
{
    pthread_mutex_lock(&feed->lock);
    for (size_t i = 0; i < count; i++) {
        struct unsent *unsent = table_find(&subscription->unsent, &batch->keys[i]);
        if (unsent)
            table_remove(&subscription->unsent, unsent);
        table_obtain(&subscription->sent, &batch->keys[i], 0);
    }
    int64_t reached = !batch->end || count == batch->count ? batch->end
                      : count                              ? batch->positions[count - 1]
                                                           : 0;
    if (reached > subscription->cursor)
        subscription->cursor = reached;
    pthread_mutex_unlock(&feed->lock);
}

void alert_batch_free(struct alert_batch *batch)
{
    for (size_t i = 0; i < ALERTS_A_BATCH; i++)
        row_free(&batch->rows[i]);
}

struct store *alert_feed_borrow_store(struct alert_feed *feed)
{
    pthread_mutex_lock(&feed->lock);
    return feed->reader.db ? &feed->reader : NULL;
}

void alert_feed_return_store(struct alert_feed *feed)
{
    store_recover(&feed->reader);
    pthread_mutex_unlock(&feed->lock);
}
