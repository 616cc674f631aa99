#include "store/live/alert_feed.h"

#include "base/hash.h"
#include "store/db/statement.h"
#include "store/query/query.h"
#include "store/write/writer.h"

enum { MOST_UNSENT = 8192, MOST_SENT = 65536, BUSY_MILLISECONDS = 200 };

/* The last cells of a query are the position, and what the finding is known by whatever its id. */
enum { KEY_CELLS = 3 };

#define ALERTS(position, rest)                                                                               \
    "SELECT " FINDING_COLUMNS ", " position " AS position, began, fingerprint FROM "                         \
    "(SELECT id AS own_id, time_ns AS began, fingerprint, cleared_order FROM finding_row) "                  \
    "CROSS JOIN findings ON id = own_id " rest

static const char *const queries[ALERT_KINDS] = {
    ALERTS("own_id", "WHERE own_id > :after ORDER BY own_id LIMIT :most"),
    ALERTS("cleared_order", "WHERE cleared_order > :after ORDER BY cleared_order LIMIT :most")};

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

struct positions store_last_positions(struct store *store)
{
    return (struct positions){
        {statement_number(store,
                          statement_new(store, "SELECT seq FROM sqlite_sequence WHERE name = 'finding_row'")),
         store_setting(store, "cleared_order", 0)}};
}

static struct text setting_name(const struct subscription *subscription, enum alert_kind kind)
{
    return text_printf("%s_to_%s", kind == ALERT_OPENED ? "sent" : "cleared", subscription->name);
}

static void set_cursors(struct alert_feed *feed, struct positions last)
{
    struct positions newest = store_last_positions(&feed->reader);
    for (struct subscription *each = feed->subscriptions; each < feed->subscriptions + feed->count; each++)
        for (enum alert_kind kind = 0; kind < ALERT_KINDS; kind++)
            if (!feed->was_attached && each->name)
                each->cursor.of[kind] =
                    store_setting(&feed->reader, setting_name(each, kind).s, newest.of[kind]);
            else if (newest.of[kind] > last.of[kind])
                each->cursor.of[kind] = newest.of[kind]; /* what the store had already is not news */
    if (!feed->was_attached)
        feed->earlier_id = newest.of[ALERT_OPENED];
}

bool alert_feed_attach(struct alert_feed *feed, const char *path, struct positions last, struct error *error)
{
    pthread_mutex_lock(&feed->lock);
    if (store_open(&feed->reader, path, STORE_READ)) {
        sqlite3_busy_timeout(feed->reader.db, BUSY_MILLISECONDS);
        set_cursors(feed, last);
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
        for (enum alert_kind kind = 0; each->name && kind < ALERT_KINDS; kind++)
            store_set(writer, setting_name(each, kind).s, each->cursor.of[kind]);
    pthread_mutex_unlock(&feed->lock);
}

static sqlite3_stmt *query_after(struct store *store, enum alert_kind kind, int64_t position, int most)
{
    sqlite3_stmt *query = statement_new(store, queries[kind]);
    bind_number(query, ":after", position);
    bind_number(query, ":most", most);
    return query;
}

static uint64_t key_of(const struct row *finding, enum alert_kind kind)
{
    return hash_number((uint64_t)row_integer(finding, "fingerprint") + kind,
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

static void make_null(struct row *row, const char *name)
{
    const struct cell *cell = row_cell(row, name);
    if (cell)
        row->cells[cell - row->cells] = (struct cell){.name = cell->name};
}

/* An output that is behind still hears first that an alarm opened, and then that it cleared. */
static void form_alert(struct alert_feed *feed, struct row *alert, const struct row *finding,
                       enum alert_kind kind)
{
    copy_alert(feed, alert, finding, finding->count - KEY_CELLS);
    if (kind == ALERT_OPENED)
        make_null(alert, "cleared");
}

void alert_feed_put_unstored(struct alert_feed *feed, enum row_kind kind, const struct row *row)
{
    if (!feed->standby.db)
        store_open(&feed->standby, NULL, STORE_WRITE);
    feed->standby.forgets_run = true;
    store_put(&feed->standby, kind, row);
}

struct publication {
    struct alert_feed *feed;
    enum alert_kind kind;
};

static void publish(void *context, const struct row *finding)
{
    struct alert_feed *feed = ((struct publication *)context)->feed;
    enum alert_kind kind = ((struct publication *)context)->kind;
    uint64_t key = key_of(finding, kind);
    for (struct subscription *each = feed->subscriptions; each < feed->subscriptions + feed->count; each++) {
        struct unsent *unsent = wants(each, finding) && !table_find(&each->sent, &key)
                                    ? table_obtain(&each->unsent, &key, 0)
                                    : NULL;
        if (!unsent)
            continue;
        form_alert(feed, &unsent->row, finding, kind);
        make_null(&unsent->row, "id");
    }
}

void alert_feed_publish_unstored(struct alert_feed *feed)
{
    struct store *standby = &feed->standby;
    pthread_mutex_lock(&feed->lock);
    for (enum alert_kind kind = 0; kind < ALERT_KINDS; kind++)
        statement_visit(standby, query_after(standby, kind, 0, -1),
                        VISITOR(publish, (&(struct publication){feed, kind})));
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
    uint64_t key = key_of(finding, batch->kind);
    struct unsent *unsent = table_find(&subscription->unsent, &key);
    if (unsent)
        table_remove(&subscription->unsent, unsent);
    batch->end = row_integer(finding, "position");
    if (!wants(subscription, finding) || table_find(&subscription->sent, &key))
        return;
    batch->keys[batch->count] = key;
    batch->positions[batch->count] = batch->end;
    form_alert(gathering->feed, &batch->rows[batch->count++], finding, batch->kind);
}

/* Both queries read one state of the store, so no clearing comes before its opening. */
static bool fetch_stored(struct gathering *gathering, struct error *error)
{
    struct store *reader = &gathering->feed->reader;
    struct alert_batch *batch = gathering->batch;
    if (!reader->db)
        return true;
    store_run(reader, "BEGIN");
    for (enum alert_kind kind = 0; kind < ALERT_KINDS && !batch->end; kind++) {
        batch->kind = kind;
        statement_visit(reader,
                        query_after(reader, kind, gathering->subscription->cursor.of[kind], ALERTS_A_BATCH),
                        VISITOR(gather_stored, gathering));
    }
    bool ok = !store_error(reader) || error_set(error, "%s", store_error(reader));
    store_recover(reader);
    return ok;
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
    if (reached > subscription->cursor.of[batch->kind])
        subscription->cursor.of[batch->kind] = reached;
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
