#include "store/fleet/fleet.h"

#include <inttypes.h>

struct copy {
    struct store *store;
    sqlite3_stmt *insert;
};

static bool insert_row(void *context, const json_t *row)
{
    struct copy *copy = context;
    if (json_integer_value(json_object_get(row, "removed")))
        return true;
    for (int i = 1; i <= sqlite3_bind_parameter_count(copy->insert); i++) {
        const char *parameter = sqlite3_bind_parameter_name(copy->insert, i);
        const json_t *value = json_object_get(row, parameter + 1);
        if (json_is_integer(value) && !bytes_is(bytes_of(parameter), ":response_ms"))
            sqlite3_bind_int64(copy->insert, i, json_integer_value(value));
        else if (json_is_number(value))
            sqlite3_bind_double(copy->insert, i, json_number_value(value));
        else
            bind_text(copy->insert, parameter, json_string_value(value));
    }
    statement_step(copy->store, copy->insert);
    return !store_error(copy->store);
}

/* Frees both statements. */
static bool copy_rows(struct store *store, struct buffer *insert, struct clickhouse *server,
                      struct buffer *select, struct error *error)
{
    struct copy copy = {store, statement_from(store, insert)};
    bool ok = copy.insert && clickhouse_select(server, select, insert_row, &copy, error);
    sqlite3_finalize(copy.insert);
    buffer_free(select);
    return ok;
}

static void append_like(struct buffer *sql, const char *column, const char *wildcards)
{
    struct buffer pattern = {0};
    filter_append_pattern(&pattern, wildcards);
    buffer_printf(sql, "lower(ifNull(%s, '')) LIKE lower(", column);
    clickhouse_append_string(sql, buffer_text(&pattern));
    buffer_append_text(sql, ")");
    buffer_free(&pattern);
}

/* Lets through at least what the filter picks, with the notices that are nobody's. */
static void append_conditions(struct buffer *sql, enum fleet_table which, const struct filter *filter)
{
    if (filter->since)
        buffer_printf(sql, " AND last_time_ns >= %" PRId64, filter->since);
    if (filter->since && which >= FLEET_ATTEMPTS)
        buffer_printf(sql, " AND time_ns >= %" PRId64, filter->since - MINUTE); /* for the table's index */
    if (filter->until)
        buffer_printf(sql, " AND time_ns <= %" PRId64, filter->until);
    /* A PLMN may stand for a partner that has several, and only the rows themselves show that. */
    if (filter->partner.s[0] && !filter_value(filter, FILTER_PARTNER, 1) &&
        !ascii_is_digit((uint8_t)filter->partner.s[0])) {
        buffer_append_text(sql, " AND (isNull(partner) OR ");
        append_like(sql, "partner", filter->partner.s);
        buffer_append_text(sql, " OR ");
        append_like(sql, "plmn", filter->partner.s);
        buffer_append_text(sql, ")");
    }
    if (filter->subscriber.s[0] && !filter_value(filter, FILTER_SUBSCRIBER, 1) && which != FLEET_TRAFFIC) {
        buffer_append_text(sql, " AND (isNull(subscriber) OR ");
        append_like(sql, "subscriber", filter_subscriber(filter).s);
        buffer_append_text(sql, ")");
    }
    if (which == FLEET_FINDINGS)
        buffer_printf(sql, " AND (level = 0 OR level >= %d)", filter->severity);
    if (which == FLEET_SESSIONS)
        buffer_append_text(sql, " AND state != 'joined'");
}

static void append_names(struct buffer *sql, enum fleet_table which, const char *before)
{
    buffer_printf(sql, "%sprobe, %stime_ns", before, before);
    for (struct bytes rest = bytes_of(fleet_layouts[which].columns); rest.size;) {
        struct bytes name = fleet_next_column(&rest).name;
        buffer_printf(sql, ", %s%.*s", before, BYTES_ARG(name));
    }
}

static bool fetch_table(struct store *store, struct clickhouse *server, enum fleet_table which,
                        const struct filter *filter, struct error *error)
{
    const struct fleet_layout *layout = &fleet_layouts[which];
    struct buffer insert = {0}, select = {0};
    buffer_printf(&insert, "INSERT INTO temp.%s (", which == FLEET_ATTEMPTS ? layout->table : layout->view);
    append_names(&insert, which, "");
    buffer_append_text(&insert, ") VALUES (");
    append_names(&insert, which, ":");
    buffer_append_text(&insert, ")");
    /* No column is named, since the table may be of an earlier release. */
    buffer_printf(&select, "SELECT * FROM %s.%s FINAL WHERE 1", server->database.s, layout->table);
    append_conditions(&select, which, filter);
    return copy_rows(store, &insert, server, &select, error);
}

static bool fetch_partner_names(struct store *store, struct clickhouse *server, enum fleet_table which,
                                struct error *error)
{
    struct buffer insert = {0}, select = {0};
    buffer_append_text(&insert, "INSERT INTO temp.subscriber_row VALUES (:partner, :plmn)");
    buffer_printf(&select, "SELECT DISTINCT partner, plmn FROM %s.%s", server->database.s,
                  fleet_layouts[which].table);
    return copy_rows(store, &insert, server, &select, error);
}

bool fleet_fetch(struct store *temporary, struct clickhouse *server, unsigned wanted,
                 const struct filter *filter, struct error *error)
{
    static const char *const stand_ins[] = {
#include "fleet.sql.inc"
#include "fleet_lookups.sql.inc"
    };
    temporary->is_fleet = true;
    bool ok = store_run(temporary, stand_ins[0]) && store_run(temporary, "BEGIN");
    /* Other rows are picked by the findings that they have, of any time. */
    if (ok && !(wanted & 1 << FLEET_FINDINGS) &&
        (filter->rule.s[0] || filter->severity || filter->state.s[0]))
        ok = fetch_table(temporary, server, FLEET_FINDINGS, &(struct filter){.severity = filter->severity},
                         error);
    for (enum fleet_table which = 0; ok && which < FLEET_TABLES; which++)
        ok = (!(wanted >> which & 1) || fetch_table(temporary, server, which, filter, error)) &&
             (!(wanted & FLEET_PARTNER_NAMES) || fetch_partner_names(temporary, server, which, error));
    return ok && store_run(temporary, stand_ins[1]) && store_run(temporary, "COMMIT");
}
