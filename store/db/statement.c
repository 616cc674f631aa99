#include "store/db/statement.h"

#include <assert.h>

sqlite3_stmt *statement_new(struct store *store, const char *sql)
{
    sqlite3_stmt *statement = NULL;
    if (!store_error(store))
        store_check(store, sqlite3_prepare_v2(store->db, sql, -1, &statement, NULL));
    return statement;
}

sqlite3_stmt *statement_from(struct store *store, struct buffer *sql)
{
    const char *text = buffer_text(sql);
    sqlite3_stmt *statement =
        store_check(store, sql->failed ? SQLITE_NOMEM : SQLITE_OK) ? statement_new(store, text) : NULL;
    buffer_free(sql);
    return statement;
}

sqlite3_stmt *statement_kept(struct store *store, const char *sql)
{
    struct kept_statement *kept = store->kept;
    for (; kept->sql && kept->sql != sql; kept++)
        assert(kept + 1 < store->kept + MOST_KEPT_STATEMENTS);
    if (!kept->statement)
        *kept = (struct kept_statement){sql, statement_new(store, sql)};
    return kept->statement;
}

void bind_number(sqlite3_stmt *statement, const char *parameter, int64_t value)
{
    if (statement)
        sqlite3_bind_int64(statement, sqlite3_bind_parameter_index(statement, parameter), value);
}

void bind_text(sqlite3_stmt *statement, const char *parameter, const char *text)
{
    if (!statement)
        return;
    int index = sqlite3_bind_parameter_index(statement, parameter);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): SQLITE_TRANSIENT is such a cast */
    sqlite3_bind_text(statement, index, text && *text ? text : NULL, -1, SQLITE_TRANSIENT);
}

void bind_cell(sqlite3_stmt *statement, int index, const struct row *row, const struct cell *cell)
{
    struct bytes bytes = cell_bytes(row, cell);
    switch (cell->type) {
    case CELL_INTEGER: sqlite3_bind_int64(statement, index, cell->integer); break;
    case CELL_REAL: sqlite3_bind_double(statement, index, cell->real); break;
    case CELL_TEXT:
    case CELL_JSON:
        sqlite3_bind_text(statement, index, (const char *)bytes.data, (int)bytes.size, NULL);
        break;
    case CELL_BLOB: sqlite3_bind_blob(statement, index, bytes.data, (int)bytes.size, NULL); break;
    default: sqlite3_bind_null(statement, index);
    }
}

int64_t statement_step(struct store *store, sqlite3_stmt *statement)
{
    if (!statement || store_error(store))
        return 0;
    int status = sqlite3_step(statement);
    int64_t number =
        store_check(store, status) && status == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    sqlite3_reset(statement);
    return number;
}

int64_t statement_number(struct store *store, sqlite3_stmt *statement)
{
    int64_t number = statement_step(store, statement);
    sqlite3_finalize(statement);
    return number;
}

static bool holds_json(const char *column)
{
    static const char *const names[] = {"evidence", "headers", "body",     "flows",       "tunnels",
                                        "causes",   "series",  "comments", "subscribers", NULL};
    return bytes_is_one_of(bytes_of(column), names);
}

static void read_row(sqlite3_stmt *query, bool has_values, bool is_raw, struct row *row)
{
    row_clear(row);
    for (int i = 0; i < sqlite3_column_count(query); i++) {
        const char *name = sqlite3_column_name(query, i);
        int type = has_values ? sqlite3_column_type(query, i) : SQLITE_NULL;
        if (!name || (!is_raw && bytes_ends_nocase(bytes_of(name), "_ns")))
            continue;
        if (type == SQLITE_INTEGER) {
            row_add_integer(row, name, sqlite3_column_int64(query, i));
        } else if (type == SQLITE_FLOAT) {
            row_add_real(row, name, sqlite3_column_double(query, i));
        } else if (type == SQLITE_NULL) {
            row_add_null(row, name);
        } else {
            const uint8_t *data = sqlite3_column_blob(query, i);
            row_add_bytes(row, name,
                          type == SQLITE_BLOB           ? CELL_BLOB
                          : !is_raw && holds_json(name) ? CELL_JSON
                                                        : CELL_TEXT,
                          bytes_at(data, data ? (size_t)sqlite3_column_bytes(query, i) : 0));
        }
    }
}

bool statement_rows(struct store *store, sqlite3_stmt *statement, struct row_visitor visitor)
{
    if (!statement)
        return false;
    struct row row = {0};
    int status;
    read_row(statement, false, visitor.is_raw, &row);
    if (visitor.on_columns)
        visitor.on_columns(visitor.context, &row);
    while ((status = sqlite3_step(statement)) == SQLITE_ROW) {
        read_row(statement, true, visitor.is_raw, &row);
        visitor.on_row(visitor.context, &row);
    }
    bool ok = store_check(store, row.bytes.failed ? SQLITE_NOMEM : status);
    sqlite3_reset(statement);
    row_free(&row);
    return ok;
}

bool statement_visit(struct store *store, sqlite3_stmt *statement, struct row_visitor visitor)
{
    bool ok = statement_rows(store, statement, visitor);
    sqlite3_finalize(statement);
    return ok;
}

int64_t store_setting(struct store *store, const char *name, int64_t otherwise)
{
    sqlite3_stmt *get =
        statement_new(store, "SELECT coalesce((SELECT value FROM setting WHERE name = :name), :otherwise)");
    bind_text(get, ":name", name);
    bind_number(get, ":otherwise", otherwise);
    return statement_number(store, get);
}

void store_set(struct store *store, const char *name, int64_t value)
{
    sqlite3_stmt *set = statement_new(store, "INSERT OR REPLACE INTO setting VALUES (:name, :value)");
    bind_text(set, ":name", name);
    bind_number(set, ":value", value);
    statement_number(store, set);
}

int64_t store_data_version(struct store *store)
{
    return statement_step(store, statement_kept(store, "PRAGMA data_version"));
}
