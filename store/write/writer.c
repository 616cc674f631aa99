#include "store/write/writer.h"

#include "store/db/statement.h"
#include "store/write/attempt_tally.h"

enum { ROWS_A_TRANSACTION = 20000 };

/* Of two versions of a row, the one from the capture that saw more is kept. */
static const struct {
    const char *table, *identity, *replaces_if;
    const char *also; /* further assignments, which win over the row's own */
    bool has_revision;
} targets[ROW_KINDS] = {
    [ROW_FINDING] = {"finding_row", "time_ns, fingerprint", "excluded.count >= count",
                     ", state = iif(state = 'closed' AND excluded.count > count, 'open', state)", true},
    [ROW_EVIDENCE] = {"evidence_row", "finding, position", "excluded.time_ns != time_ns", "", false},
    [ROW_MESSAGE] =
        {"message_row", "time_ns, fingerprint",
         "excluded.partner IS NOT partner OR excluded.subscriber IS NOT subscriber OR dissector IS NULL", "",
         false},
    [ROW_SUBSCRIBER] = {"subscriber_row", "subscriber", "1",
                        ", time_ns = min(time_ns, excluded.time_ns), "
                        "last_time_ns = max(last_time_ns, excluded.last_time_ns), "
                        "partner = iif(excluded.plmn IS NULL, partner, excluded.partner), "
                        "plmn = coalesce(excluded.plmn, plmn)",
                        false},
    [ROW_IDENTITY] = {"identity_row", "identity, subscriber", "excluded.time_ns > time_ns", "", false},
    [ROW_SESSION] = {"session_row", "id", "excluded.last_time_ns >= last_time_ns OR resume IS NOT NULL", "",
                     true},
    [ROW_PEER] = {"peer_row", "time_ns, fingerprint", "excluded.last_time_ns >= last_time_ns", "", false},
    [ROW_ATTEMPT] = {"attempt_row", "time_ns, fingerprint", "excluded.partner IS NOT partner", "", true},
    [ROW_TRAFFIC] = {"traffic_row", "time_ns, fingerprint",
                     "excluded.uplink_bytes + excluded.downlink_bytes >= uplink_bytes + downlink_bytes", "",
                     true},
};

static void append_names(struct buffer *sql, enum row_kind kind, const struct row *row,
                         const char *before_each)
{
    for (size_t i = 0; i < row->count; i++)
        buffer_printf(sql, "%s%s%s", i ? ", " : "", before_each, row->cells[i].name);
    if (targets[kind].has_revision)
        buffer_printf(sql, ", %srevision", before_each);
}

static sqlite3_stmt *statement_for(struct store *store, enum row_kind kind, const struct row *row)
{
    if (store->statements[kind])
        return store->statements[kind];
    struct buffer sql = {0};
    buffer_printf(&sql, "INSERT INTO %s (", targets[kind].table);
    append_names(&sql, kind, row, "");
    buffer_append_text(&sql, ") VALUES (");
    append_names(&sql, kind, row, ":");
    buffer_printf(&sql, ") ON CONFLICT (%s) DO UPDATE SET (", targets[kind].identity);
    append_names(&sql, kind, row, "");
    buffer_append_text(&sql, ") = (");
    append_names(&sql, kind, row, "excluded.");
    buffer_printf(&sql, ")%s WHERE %s", targets[kind].also, targets[kind].replaces_if);
    return store->statements[kind] = statement_from(store, &sql);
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

static void note_finding(struct store *store, const struct row *row)
{
    sqlite3_stmt *find = statement_kept(
        store, FIND_FINDING, "SELECT id FROM finding_row WHERE time_ns = :time AND fingerprint = :key");
    bind_number(find, ":time", row_integer(row, "time_ns"));
    bind_number(find, ":key", row_integer(row, "fingerprint"));
    store->last_finding = statement_step(store, find);
    if (store->forgets_run)
        return;
    sqlite3_stmt *mark = statement_kept(store, MARK_FINDING, "INSERT OR IGNORE INTO this_run VALUES (:id)");
    bind_number(mark, ":id", store->last_finding);
    statement_step(store, mark);
}

static void join_sessions(struct store *store, const struct row *row)
{
    sqlite3_stmt *steps[] = {
        statement_kept(
            store, ROW_JOIN,
            "UPDATE message_row SET session = :kept WHERE session = :absorbed AND subscriber IS NULL"),
        statement_kept(
            store, NOTE_JOINED,
            "INSERT INTO joined_row SELECT id, time_ns, :revision FROM session_row WHERE id = :absorbed"),
        statement_kept(store, REMOVE_JOINED, "DELETE FROM session_row WHERE id = :absorbed")};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        bind_number(steps[i], ":absorbed", row_integer(row, "absorbed"));
        bind_number(steps[i], ":kept", row_integer(row, "kept"));
        bind_number(steps[i], ":revision", store->revision);
        statement_step(store, steps[i]);
        if (i > 0 && !sqlite3_changes(store->db))
            return;
    }
}

void store_put(struct store *store, enum row_kind kind, const struct row *row)
{
    if (!store_check(store, row->bytes.failed ? SQLITE_NOMEM : SQLITE_OK) || !store_begin(store))
        return;
    store->unsaved_rows++;
    if (kind == ROW_JOIN) {
        join_sessions(store, row);
        return;
    }
    sqlite3_stmt *statement = statement_for(store, kind, row);
    for (size_t i = 0; i < row->count; i++)
        if (!statement || !store_check(store, bind(statement, (int)i + 1, row, &row->cells[i])))
            return;
    if (targets[kind].has_revision)
        sqlite3_bind_int64(statement, (int)row->count + 1, store->revision);
    if (kind == ROW_EVIDENCE)
        bind_number(statement, ":finding", store->last_finding);
    statement_step(store, statement);
    if (kind == ROW_FINDING)
        note_finding(store, row);
    if (kind == ROW_ATTEMPT && sqlite3_changes(store->db))
        attempt_tally_add(store, row);
}

bool store_commit(struct store *store)
{
    attempt_tally_flush(store);
    store->unsaved_rows = 0;
    return !store_error(store) && (sqlite3_get_autocommit(store->db) || store_run(store, "COMMIT"));
}

static void put_and_commit(void *context, enum row_kind kind, const struct row *row)
{
    struct store *store = context;
    if (store->unsaved_rows >= ROWS_A_TRANSACTION && kind != ROW_EVIDENCE)
        store_commit(store);
    store_put(store, kind, row);
}

struct recorder store_recorder(struct store *store)
{
    return (struct recorder){.put = put_and_commit, .context = store};
}
