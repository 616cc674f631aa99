#include "store/fleet/tables.h"

#define OWN_COLUMNS "#removed"

const struct fleet_layout fleet_layouts[FLEET_TABLES] = {
    [FLEET_FINDINGS] = {"findings", "finding_rows",
                        "#id rule severity time last_time #count interface partner plmn subscriber src dst "
                        "sender summary observed expected outcome reference evidence #session #level "
                        "#last_time_ns state waiver comments carrier category fight cleared #cleared_ns "
                        "subscribers"},
    [FLEET_SESSIONS] =
        {"sessions", "session_rows",
         "#id time last_time state end_cause subscriber partner plmn direction seen_on "
         "#pdu_session_id dnn slice rat type ue_ipv4 ue_ipv6 #ambr_uplink #ambr_downlink "
         "#uplink_packets #uplink_bytes #uplink_peak_bps #downlink_packets #downlink_bytes "
         "#downlink_peak_bps flows tunnels #last_time_ns carrier uplink_last_time "
         "downlink_last_time #uplink_unanswered #downlink_unanswered #dns_queries #dns_answers "
         "#dns_errors #dns_failed dns_failing_time"},
    [FLEET_ATTEMPTS] = {"attempts", "attempt_rows",
                        "procedure partner plmn subscriber #session #succeeded cause .response_ms "
                        "#last_time_ns carrier"},
    [FLEET_TRAFFIC] = {"traffic", "traffic_rows",
                       "partner plmn #uplink_bytes #downlink_bytes #last_time_ns carrier"},
};

struct fleet_column fleet_next_column(struct bytes *columns)
{
    struct fleet_column column = {bytes_cut(columns, ' '), "String"};
    if (bytes_skip(&column.name, "#"))
        column.type = "Int64";
    else if (bytes_skip(&column.name, "."))
        column.type = "Float64";
    return column;
}

static bool take_name(void *names, const json_t *row)
{
    const char *name = json_string_value(json_object_get(row, "name"));
    return buffer_printf(names, " %s ", name ? name : "");
}

/* Appends a definition, after `before`, for each of the layout's columns that the table or view lacks. */
static bool append_missing(struct buffer *out, const char *before, struct clickhouse *server,
                           const char *table, const struct fleet_layout *layout, struct error *error)
{
    struct buffer sql = {0}, names = {0};
    buffer_printf(&sql, "SELECT name FROM system.columns WHERE database = '%s' AND table = '%s'",
                  server->database.s, table);
    bool ok = clickhouse_select(server, &sql, take_name, &names, error);
    const char *const lists[] = {layout->columns, OWN_COLUMNS};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        for (struct bytes rest = bytes_of(lists[i]); rest.size;) {
            struct fleet_column column = fleet_next_column(&rest);
            if (!bytes_contains(buffer_bytes(&names), text_printf(" %.*s ", BYTES_ARG(column.name)).s))
                buffer_printf(out, "%s%s`%.*s` Nullable(%s)", out->size ? ", " : "", before,
                              BYTES_ARG(column.name), column.type);
        }
    buffer_free(&names);
    return ok && (!out->failed || error_set(error, "out of memory"));
}

static bool make_table(struct clickhouse *server, const struct fleet_layout *layout, struct error *error)
{
    struct buffer sql = {0}, missing = {0};
    buffer_printf(&sql,
                  "CREATE TABLE IF NOT EXISTS %s.%s (probe String, identity Int64, revision UInt64, "
                  "time_ns Int64, at DateTime DEFAULT toDateTime(intDiv(time_ns, 1000000000))) "
                  "ENGINE = ReplacingMergeTree(revision) PARTITION BY toYYYYMM(at) "
                  "ORDER BY (time_ns, probe, identity)",
                  server->database.s, layout->table);
    bool ok = clickhouse_run(server, &sql, error) &&
              append_missing(&missing, "ADD COLUMN ", server, layout->table, layout, error);
    if (ok && missing.size) {
        buffer_printf(&sql, "ALTER TABLE %s.%s %s", server->database.s, layout->table, buffer_text(&missing));
        ok = clickhouse_run(server, &sql, error);
    }
    buffer_free(&missing);
    return ok;
}

/* A view keeps the columns that its table had when it was made. */
static bool make_view(struct clickhouse *server, const struct fleet_layout *layout, struct error *error)
{
    const char *database = server->database.s;
    struct buffer sql = {0}, missing = {0};
    bool ok = append_missing(&missing, "", server, layout->view, layout, error), is_whole = !missing.size;
    buffer_free(&missing);
    if (!ok || is_whole)
        return ok;
    buffer_printf(&sql, "DROP TABLE IF EXISTS %s.%s", database, layout->view);
    if (!clickhouse_run(server, &sql, error))
        return false;
    buffer_printf(&sql, "CREATE VIEW IF NOT EXISTS %s.%s AS SELECT * FROM %s.%s FINAL WHERE %s", database,
                  layout->view, database, layout->table,
                  layout == &fleet_layouts[FLEET_SESSIONS] ? "state != 'joined'" : "isNull(removed)");
    return clickhouse_run(server, &sql, error);
}

static bool prepare_once(struct clickhouse *server, struct error *error)
{
    struct buffer sql = {0};
    buffer_printf(&sql, "CREATE DATABASE IF NOT EXISTS %s", server->database.s);
    bool ok = clickhouse_run(server, &sql, error);
    for (enum fleet_table which = 0; ok && which < FLEET_TABLES; which++)
        ok = make_table(server, &fleet_layouts[which], error) &&
             make_view(server, &fleet_layouts[which], error);
    if (!ok)
        return false;
    buffer_printf(&sql,
                  "CREATE TABLE IF NOT EXISTS %s.cursors (probe String, store String, source String, "
                  "revision Int64, first Int64, second Int64, saved UInt64) "
                  "ENGINE = ReplacingMergeTree(saved) ORDER BY (probe, store, source)",
                  server->database.s);
    return clickhouse_run(server, &sql, error);
}

/* Another probe may be adding the same columns, which fails for the slower of the two. */
bool fleet_tables_prepare(struct clickhouse *server, struct error *error)
{
    bool ok = prepare_once(server, error);
    for (size_t tries = 0; !ok && server->client.status >= 400 && tries < 2 * (size_t)FLEET_TABLES; tries++)
        ok = strstr(error->message, "exist") && prepare_once(server, error);
    return ok;
}
