#include "store/fleet/ship.h"

#include <inttypes.h>

#include "store/db/schema.h"
#include "store/db/statement.h"
#include "store/query/export.h"

enum { ROWS_A_BATCH = 20000 };

/* A later audit of their capture took these back. */
#define REMOVED(table)                                                                                       \
    "(SELECT rowid AS place, *, 1 AS removed FROM removed_row WHERE source = '" table "') AS r",             \
        "r.identity", "r.place", NULL, "removed"

/* The rows are `r`, with the layout's columns in `v`. */
static const struct source {
    const char *name;
    enum fleet_table target;
    const char *from, *identity, *first, *second;
    const char *columns; /* if it has not all of the layout's */
} sources[SHIP_SOURCES] = {
    {"findings", FLEET_FINDINGS, "finding_row AS r CROSS JOIN findings AS v ON v.id = r.id", "r.fingerprint",
     "r.id", NULL, NULL},
    {"sessions", FLEET_SESSIONS, "session_row AS r CROSS JOIN sessions AS v ON v.id = r.id", "r.id",
     "r.rowid", NULL, NULL},
    {"joined", FLEET_SESSIONS, "joined_row AS r CROSS JOIN (SELECT 'joined' AS state) AS v", "r.id",
     "r.rowid", NULL, "state"},
    {"attempts", FLEET_ATTEMPTS, "attempt_row AS r LEFT JOIN session_row AS s ON s.id = r.session",
     "r.fingerprint", "r.time_ns", "r.fingerprint", NULL},
    {"traffic", FLEET_TRAFFIC, "traffic_row AS r", "r.fingerprint", "r.time_ns", "r.fingerprint", NULL},
    {"removed findings", FLEET_FINDINGS, REMOVED("findings")},
    {"removed attempts", FLEET_ATTEMPTS, REMOVED("attempts")},
    {"removed traffic", FLEET_TRAFFIC, REMOVED("traffic")},
};

struct batch {
    const char *probe;
    struct buffer sql;
    struct row row;
    struct ship_cursor cursor;
    size_t count;
};

static void append_value(struct buffer *sql, const struct source *source, struct bytes name)
{
    bool is_attempt = source->target == FLEET_ATTEMPTS;
    if (source->target < FLEET_ATTEMPTS && !bytes_is(name, "removed"))
        buffer_printf(sql, "v.%.*s", BYTES_ARG(name));
    else if (bytes_is(name, "last_time_ns"))
        buffer_printf(sql, "r.time_ns + %" PRId64, is_attempt ? 0 : MINUTE - 1);
    else if (is_attempt &&
             bytes_is_one_of(name, (const char *const[]){"partner", "plmn", "subscriber", NULL}))
        buffer_printf(sql, "coalesce(r.%.*s, s.%.*s)", BYTES_ARG(name), BYTES_ARG(name));
    else if (is_attempt && bytes_is(name, "carrier"))
        buffer_append_text(sql, "iif(r.plmn IS NULL, coalesce(r.carrier, s.carrier), r.carrier)");
    else
        buffer_printf(sql, "r.%.*s", BYTES_ARG(name));
}

static sqlite3_stmt *select_batch(struct store *store, const struct source *source, struct ship_cursor after)
{
    struct buffer sql = {0};
    struct text key = text_printf("r.revision, %s%s%s", source->first, source->second ? ", " : "",
                                  source->second ? source->second : "");
    buffer_printf(
        &sql,
        "SELECT %s AS first, %s AS second, r.revision AS revision, %s AS identity, r.time_ns AS time_ns",
        source->first, source->second ? source->second : "0", source->identity);
    for (struct bytes rest =
             bytes_of(source->columns ? source->columns : fleet_layouts[source->target].columns);
         rest.size;) {
        struct bytes name = fleet_next_column(&rest).name;
        buffer_append_text(&sql, ", ");
        append_value(&sql, source, name);
        buffer_printf(&sql, " AS \"%.*s\"", BYTES_ARG(name));
    }
    buffer_printf(&sql, " FROM %s WHERE (%s) > (:revision, :first%s) ORDER BY %s LIMIT %d", source->from,
                  key.s, source->second ? ", :second" : "", key.s, ROWS_A_BATCH);
    sqlite3_stmt *query = statement_from(store, &sql);
    bind_number(query, ":revision", after.revision);
    bind_number(query, ":first", after.first);
    bind_number(query, ":second", after.second);
    return query;
}

static void add_row(void *context, const struct row *row)
{
    enum { CURSOR_CELLS = 2 };
    struct batch *batch = context;
    batch->cursor = (struct ship_cursor){row_integer(row, "revision"), row_integer(row, "first"),
                                         row_integer(row, "second")};
    batch->count++;
    row_clear(&batch->row);
    row_add_text(&batch->row, "probe", batch->probe);
    row_add_integer(&batch->row, "at", row_integer(row, "time_ns") / SECOND);
    for (size_t i = CURSOR_CELLS; i < row->count; i++)
        row_add_cell(&batch->row, row, &row->cells[i]);
    row_leave_out_nulls(&batch->row, 0);
    export_json_line(&batch->sql, &batch->row);
    batch->sql.failed |= batch->row.bytes.failed;
}

static bool save_cursor(struct shipment *shipment, const struct source *source, struct ship_cursor cursor,
                        struct error *error)
{
    struct buffer sql = {0};
    buffer_printf(&sql,
                  "INSERT INTO %s.cursors VALUES ('%s', '%s', '%s', %" PRId64 ", %" PRId64 ", %" PRId64
                  ", %" PRId64 ")",
                  shipment->server->database.s, shipment->probe, shipment->store_id.s, source->name,
                  cursor.revision, cursor.first, cursor.second, time_now());
    return clickhouse_run(shipment->server, &sql, error);
}

static bool send_batch(struct shipment *shipment, const struct source *source, bool *has_more,
                       struct error *error)
{
    struct ship_cursor *cursor = &shipment->cursors[source - sources];
    struct batch batch = {.probe = shipment->probe};
    buffer_printf(&batch.sql, "INSERT INTO %s.%s FORMAT JSONEachRow\n", shipment->server->database.s,
                  fleet_layouts[source->target].table);
    bool ok = statement_visit(shipment->store, select_batch(shipment->store, source, *cursor),
                              (struct row_visitor){.context = &batch, .on_row = add_row, .is_raw = true}) &&
              (!batch.count || (clickhouse_run(shipment->server, &batch.sql, error) &&
                                save_cursor(shipment, source, batch.cursor, error)));
    if (ok && batch.count) {
        *cursor = batch.cursor;
        shipment->rows[source->target] += batch.count;
        *has_more |= batch.count == ROWS_A_BATCH;
    }
    buffer_free(&batch.sql);
    row_free(&batch.row);
    return ok;
}

static bool take_cursor(void *context, const json_t *row)
{
    struct shipment *shipment = context;
    for (size_t i = 0; i < SHIP_SOURCES; i++)
        if (bytes_is(bytes_of(json_string_value(json_object_get(row, "source"))), sources[i].name))
            shipment->cursors[i] = (struct ship_cursor){json_integer_value(json_object_get(row, "revision")),
                                                        json_integer_value(json_object_get(row, "first")),
                                                        json_integer_value(json_object_get(row, "second"))};
    return true;
}

static void take_store_id(void *context, const struct row *row)
{
    ((struct shipment *)context)->store_id = text_of(row_bytes(row, "id"));
}

static bool fetch_cursors(struct shipment *shipment, struct error *error)
{
    struct store *store = shipment->store;
    for (size_t i = 0; i < SHIP_SOURCES; i++)
        shipment->cursors[i] = (struct ship_cursor){.revision = -1};
    if (!store_run(store, schema_running_indexes()))
        store_recover(store); /* it is only slower without them */
    if (!statement_visit(store,
                         statement_new(store, "SELECT hex(value) AS id FROM setting WHERE name = 'store_id'"),
                         VISITOR(take_store_id, shipment)) ||
        !fleet_tables_prepare(shipment->server, error))
        return false;
    struct buffer sql = {0};
    buffer_printf(&sql, "SELECT * FROM %s.cursors FINAL WHERE probe = '%s' AND store = '%s'",
                  shipment->server->database.s, shipment->probe, shipment->store_id.s);
    return clickhouse_select(shipment->server, &sql, take_cursor, shipment, error);
}

bool ship_step(struct shipment *shipment, bool *has_more, struct error *error)
{
    bool ok = shipment->knows_cursors || fetch_cursors(shipment, error);
    *has_more = false;
    for (size_t i = 0; ok && i < SHIP_SOURCES; i++)
        ok = send_batch(shipment, &sources[i], has_more, error);
    if (store_error(shipment->store)) {
        *error = shipment->store->error;
        store_recover(shipment->store);
    }
    return shipment->knows_cursors = ok; /* a server that failed may come back from a backup */
}
