#include "store/write/insertion.h"

enum { MOST_KEPT_ROW_BYTES = 1 << 16 };

static bool is_named(const struct cell *cell, const char *const *names)
{
    return names && bytes_is_one_of(bytes_of(cell->name), names);
}

static void sort_cells(struct insertion *insertion, const struct target *target, const struct row *row)
{
    for (size_t place = 0; place < row->count; place++) {
        const struct cell *cell = &row->cells[place];
        size_t group = 0;
        while (group < MOST_SHARED_GROUPS && !is_named(cell, target->shared[group].names))
            group++;
        if (strcmp(cell->name, "time_ns") == 0)
            insertion->time_place = place;
        if (group < MOST_SHARED_GROUPS)
            insertion->groups[group].places[insertion->groups[group].count++] = (uint8_t)place;
        else if (is_named(cell, target->patterned))
            insertion->patterned[insertion->patterned_count++] = (uint8_t)place;
        else if (!target->left_out || strcmp(cell->name, target->left_out) != 0)
            insertion->plain[insertion->plain_count++] = (uint8_t)place;
    }
}

/* In the order in which `bind_row` binds them. Returns how many of them differ from row to row. */
static size_t append_columns(struct buffer *sql, const struct insertion *insertion,
                             const struct target *target, const char *prefix)
{
    const struct row *row = &insertion->waiting[0].row;
    size_t count = insertion->plain_count + 2 * insertion->patterned_count;
    buffer_append_text(sql, "(");
    if (target->has_audit)
        buffer_printf(sql, "%saudit, ", prefix);
    if (target->has_revision)
        buffer_printf(sql, "%srevision, ", prefix);
    for (size_t i = 0; i < insertion->plain_count; i++)
        buffer_printf(sql, "%s%s%s", i ? ", " : "", prefix, row->cells[insertion->plain[i]].name);
    for (size_t i = 0; i < MOST_SHARED_GROUPS && target->shared[i].column; i++, count++)
        buffer_printf(sql, ", %s%s", prefix, target->shared[i].column);
    for (size_t i = 0; i < insertion->patterned_count; i++) {
        const char *name = row->cells[insertion->patterned[i]].name;
        buffer_printf(sql, ", %s%s_pattern, %s%s", prefix, name, prefix, name);
    }
    buffer_append_text(sql, ")");
    return count;
}

static sqlite3_stmt *prepare(struct store *store, const struct insertion *insertion,
                             const struct target *target, size_t rows, bool replaces)
{
    struct buffer sql = {0};
    buffer_printf(&sql, "INSERT %sINTO %s ", replaces ? "" : "OR IGNORE ", target->table);
    size_t columns = append_columns(&sql, insertion, target, "");
    for (size_t i = 0; i < rows; i++) {
        buffer_append_text(&sql, i ? ", (" : " VALUES (");
        buffer_append_text(&sql, target->has_revision ? "?1, ?2, " : target->has_audit ? "?1, " : "");
        for (size_t column = 0; column < columns; column++)
            buffer_append_text(&sql, column + 1 < columns ? "?, " : "?)");
    }
    if (!replaces)
        return statement_from(store, &sql);
    buffer_printf(&sql, " ON CONFLICT (%s) DO UPDATE SET ", target->identity);
    append_columns(&sql, insertion, target, "");
    buffer_append_text(&sql, " = ");
    append_columns(&sql, insertion, target, "excluded.");
    buffer_printf(&sql, "%s%s WHERE %s", target->also ? ", " : "", target->also ? target->also : "",
                  target->replaces_if);
    return statement_from(store, &sql);
}

static void pack(struct packed_row *packed, const struct insertion *insertion, const struct target *target,
                 struct packer *packer)
{
    const struct row *row = &packed->row;
    nanos time = row->cells[insertion->time_place].integer;
    for (size_t i = 0; i < MOST_SHARED_GROUPS && target->shared[i].column; i++)
        packed->entries[i] = dictionary_id(&packer->dictionaries, target->shared[i].dictionary, row,
                                           &insertion->groups[i], time);
    for (size_t i = 0; i < insertion->patterned_count; i++) {
        uint64_t kind = (uint64_t)packed->entries[0] * insertion->patterned_count + i;
        const struct pattern *pattern =
            patterns_fit(&packer->patterns, kind, cell_bytes(row, &row->cells[insertion->patterned[i]]),
                         &packed->fillings[i]);
        packed->patterns[i] = pattern ? dictionary_pattern_id(&packer->dictionaries, pattern, time) : 0;
    }
}

/* The parameters are null beforehand. Returns the index of the next one. */
static int bind_row(sqlite3_stmt *statement, int index, const struct packed_row *packed,
                    const struct insertion *insertion, const struct target *target)
{
    const struct row *row = &packed->row;
    for (size_t i = 0; i < insertion->plain_count; i++, index++)
        if (row->cells[insertion->plain[i]].type > CELL_ABSENT)
            bind_cell(statement, index, row, &row->cells[insertion->plain[i]]);
    for (size_t i = 0; i < MOST_SHARED_GROUPS && target->shared[i].column; i++)
        sqlite3_bind_int64(statement, index++, packed->entries[i]);
    for (size_t i = 0; i < insertion->patterned_count; i++, index += 2) {
        const struct cell *whole = &row->cells[insertion->patterned[i]];
        const struct buffer *fillings = &packed->fillings[i];
        if (packed->patterns[i])
            sqlite3_bind_int64(statement, index, packed->patterns[i]);
        if (packed->patterns[i] && fillings->size)
            sqlite3_bind_text(statement, index + 1, (const char *)fillings->data, (int)fillings->size, NULL);
        if (!packed->patterns[i] && whole->type > CELL_ABSENT)
            bind_cell(statement, index + 1, row, whole);
    }
    return index;
}

/* True if each row was written. */
static bool write_rows(struct insertion *insertion, const struct target *target, struct store *store,
                       const struct packed_row *rows, size_t count, bool replaces)
{
    sqlite3_stmt **statement = &insertion->statements[count > 1][replaces];
    if (!*statement && !(*statement = prepare(store, insertion, target, count, replaces)))
        return false;
    int index = 1;
    if (target->has_audit)
        sqlite3_bind_int64(*statement, index++, store->audit);
    if (target->has_revision)
        sqlite3_bind_int64(*statement, index++, store->revision);
    for (size_t i = 0; i < count; i++)
        index = bind_row(*statement, index, &rows[i], insertion, target);
    statement_step(store, *statement);
    sqlite3_clear_bindings(*statement);
    return (size_t)sqlite3_changes(store->db) == count;
}

void insertion_flush(struct insertion *insertion, const struct target *target, struct store *store)
{
    size_t step = insertion->waiting_count == ROWS_A_STATEMENT ? ROWS_A_STATEMENT : 1;
    for (size_t i = 0; i < insertion->waiting_count; i += step)
        if (!target->is_idempotent ||
            !write_rows(insertion, target, store, &insertion->waiting[i], step, false))
            write_rows(insertion, target, store, &insertion->waiting[i], step, true);
    for (; insertion->waiting_count; insertion->waiting_count--)
        if (insertion->waiting[insertion->waiting_count - 1].row.bytes.capacity > MOST_KEPT_ROW_BYTES)
            row_free(&insertion->waiting[insertion->waiting_count - 1].row);
}

bool insertion_put(struct insertion *insertion, const struct target *target, struct packer *packer,
                   const struct row *row)
{
    struct store *store = packer->dictionaries.store;
    struct packed_row *packed = &insertion->waiting[insertion->waiting_count];
    row_copy(&packed->row, row);
    if (!store_check(store, packed->row.bytes.failed ? SQLITE_NOMEM : SQLITE_OK))
        return false;
    if (!insertion->plain_count)
        sort_cells(insertion, target, row);
    pack(packed, insertion, target, packer);
    if (++insertion->waiting_count == ROWS_A_STATEMENT || !target->is_batched)
        insertion_flush(insertion, target, store);
    return target->is_batched || sqlite3_changes(store->db) > 0;
}

void insertion_amend(struct insertion *insertion, const char *name, int64_t from, int64_t to)
{
    const struct row *first = &insertion->waiting[0].row;
    size_t place = insertion->waiting_count ? (size_t)(row_cell(first, name) - first->cells) : 0;
    for (size_t i = 0; i < insertion->waiting_count; i++) {
        struct cell *cell = &insertion->waiting[i].row.cells[place];
        if (cell->type == CELL_INTEGER && cell->integer == from)
            cell->integer = to;
    }
}

void insertion_free(struct insertion *insertion)
{
    for (size_t i = 0; i < 4; i++)
        sqlite3_finalize(insertion->statements[i / 2][i % 2]);
    for (struct packed_row *packed = insertion->waiting; packed < insertion->waiting + ROWS_A_STATEMENT;
         packed++) {
        row_free(&packed->row);
        for (size_t i = 0; i < MOST_PATTERNED_CELLS; i++)
            buffer_free(&packed->fillings[i]);
    }
}
