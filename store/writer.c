#include "store/writer.h"

#include "store/records.h"

enum { ROWS_A_TRANSACTION = 20000 };

/* Of two versions of a row, the one from the capture that saw more is kept. */
static const struct {
    const char *table, *identity, *replaces_if;
} targets[STORE_STATEMENTS] = {
    [PUT_FINDING] = {"finding_row", "time_ns, fingerprint", "excluded.count >= count"},
    [PUT_EVIDENCE] = {"evidence_row", "finding, position", "excluded.time_ns != time_ns"},
    [PUT_MESSAGE] = {"message_row", "time_ns, fingerprint",
                     "excluded.partner IS NOT partner OR excluded.subscriber IS NOT subscriber"},
    [PUT_SESSION] = {"session_row", "id", "excluded.last_time_ns >= last_time_ns"},
    [PUT_PEER] = {"peer_row", "time_ns, fingerprint", "excluded.last_time_ns >= last_time_ns"},
    [PUT_ATTEMPT] = {"attempt_row", "time_ns, fingerprint", "excluded.partner IS NOT partner"},
    [PUT_TRAFFIC] = {"traffic_row", "time_ns, fingerprint",
                     "excluded.uplink_bytes + excluded.downlink_bytes >= uplink_bytes + downlink_bytes"},
    [MARK_FINDING] = {"temp.this_run", "id", "0"},
};

static void append_names(struct buffer *sql, const struct row *row, const char *before_each)
{
    for (size_t i = 0; i < row->count; i++)
        buffer_printf(sql, "%s%s%s", i ? ", " : "", before_each, row->cells[i].name);
}

static bool prepare(struct store *store, enum store_statement kind)
{
    struct buffer sql = {0};
    buffer_printf(&sql, "INSERT INTO %s (", targets[kind].table);
    append_names(&sql, &store->row, "");
    buffer_append_text(&sql, ") VALUES (");
    append_names(&sql, &store->row, ":");
    buffer_printf(&sql, ") ON CONFLICT (%s) DO UPDATE SET (", targets[kind].identity);
    append_names(&sql, &store->row, "");
    buffer_append_text(&sql, ") = (");
    append_names(&sql, &store->row, "excluded.");
    buffer_printf(&sql, ") WHERE %s", targets[kind].replaces_if);
    bool ok = store_check(store, sql.failed ? SQLITE_NOMEM
                                            : sqlite3_prepare_v2(store->db, buffer_text(&sql), -1,
                                                                 &store->statements[kind], NULL));
    buffer_free(&sql);
    return ok;
}

static int bind(sqlite3_stmt *statement, int index, const struct row *row, const struct cell *cell)
{
    struct bytes bytes = cell_bytes(row, cell);
    switch (cell->type) {
    case CELL_INTEGER: return sqlite3_bind_int64(statement, index, cell->integer);
    case CELL_REAL: return sqlite3_bind_double(statement, index, cell->real);
    case CELL_TEXT:
    case CELL_JSON:
        return sqlite3_bind_text(statement, index, (const char *)bytes.data, (int)bytes.size, NULL);
    case CELL_BLOB: return sqlite3_bind_blob(statement, index, bytes.data, (int)bytes.size, NULL);
    default: return sqlite3_bind_null(statement, index);
    }
}

static void execute(struct store *store, sqlite3_stmt *statement)
{
    store_check(store, sqlite3_step(statement));
    sqlite3_reset(statement);
}

/* Writes the store's row, and clears it. */
static void put(struct store *store, enum store_statement kind)
{
    bool ok = store_check(store, store->row.bytes.failed ? SQLITE_NOMEM : SQLITE_OK) &&
              (store->statements[kind] || prepare(store, kind)) &&
              (store->unsaved_rows++ || store_run(store, "BEGIN IMMEDIATE"));
    for (size_t i = 0; ok && i < store->row.count; i++)
        ok = store_check(store, bind(store->statements[kind], (int)i + 1, &store->row, &store->row.cells[i]));
    if (ok)
        execute(store, store->statements[kind]);
    row_clear(&store->row);
}

bool store_commit(struct store *store)
{
    bool is_open = store->unsaved_rows > 0;
    store->unsaved_rows = 0;
    return is_open ? store_run(store, "COMMIT") : !store_error(store);
}

static void commit_if_due(struct store *store)
{
    if (store->unsaved_rows >= ROWS_A_TRANSACTION)
        store_commit(store);
}

static int64_t id_of(struct store *store, const struct finding *finding)
{
    sqlite3_stmt **query = &store->statements[FIND_FINDING];
    if (!*query &&
        !store_check(store, sqlite3_prepare_v2(
                                store->db, "SELECT id FROM finding_row WHERE time_ns = ? AND fingerprint = ?",
                                -1, query, NULL)))
        return 0;
    sqlite3_bind_int64(*query, 1, finding->time);
    sqlite3_bind_int64(*query, 2, (int64_t)finding->key);
    int64_t id = store_check(store, sqlite3_step(*query)) ? sqlite3_column_int64(*query, 0) : 0;
    sqlite3_reset(*query);
    return id;
}

static void put_finding(void *context, const struct finding *finding)
{
    struct store *store = context;
    record_finding(&store->row, finding);
    put(store, PUT_FINDING);
    int64_t id = id_of(store, finding);
    row_add_integer(&store->row, "id", id);
    put(store, MARK_FINDING);
    for (size_t i = 0; i < finding->evidence_count; i++) {
        row_add_integer(&store->row, "finding", id);
        row_add_integer(&store->row, "position", (int64_t)i + 1);
        record_evidence(&store->row, finding->evidence[i]);
        put(store, PUT_EVIDENCE);
    }
    commit_if_due(store);
}

static void put_message(void *context, const struct scene *scene, bool matters)
{
    struct store *store = context;
    if (!matters)
        return;
    row_add_integer(&store->row, "time_ns", scene->message->frame->time);
    row_add_integer(&store->row, "fingerprint", (int64_t)message_fingerprint(scene->message));
    row_add_nonzero(&store->row, "session", scene->session_id);
    record_message(&store->row, scene);
    put(store, PUT_MESSAGE);
    commit_if_due(store);
}

static void put_session(void *context, const struct session *session)
{
    struct store *store = context;
    record_session(&store->row, session);
    put(store, PUT_SESSION);
    commit_if_due(store);
}

static void put_peer(void *context, const struct peer *peer)
{
    struct store *store = context;
    record_peer(&store->row, peer);
    put(store, PUT_PEER);
}

static void put_attempt(void *context, const struct attempt *attempt)
{
    struct store *store = context;
    record_attempt(&store->row, attempt);
    put(store, PUT_ATTEMPT);
}

static void put_traffic(void *context, const struct traffic *traffic)
{
    struct store *store = context;
    record_traffic(&store->row, traffic);
    put(store, PUT_TRAFFIC);
}

struct engine_sink store_as_sink(struct store *store, bool only_findings)
{
    if (only_findings)
        return (struct engine_sink){.context = store, .on_finding = put_finding};
    return (struct engine_sink){.context = store,
                                .on_finding = put_finding,
                                .on_message = put_message,
                                .on_session = put_session,
                                .on_peer = put_peer,
                                .on_attempt = put_attempt,
                                .on_traffic = put_traffic};
}
