#include "store/write/insertion.h"

/* The parts of a row that are not bound straight from its cells. */
struct packed {
    int64_t entries[MOST_SHARED_GROUPS];
    int64_t patterns[MOST_PATTERNED_CELLS];
};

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

/* In the order in which `run` binds them. */
static void append_columns(struct buffer *sql, const struct insertion *insertion, const struct target *target,
                           const struct row *row, const char *prefix)
{
    for (size_t i = 0; i < insertion->plain_count; i++)
        buffer_printf(sql, "%s%s%s", i ? ", " : "(", prefix, row->cells[insertion->plain[i]].name);
    for (size_t i = 0; i < MOST_SHARED_GROUPS && target->shared[i].column; i++)
        buffer_printf(sql, ", %s%s", prefix, target->shared[i].column);
    for (size_t i = 0; i < insertion->patterned_count; i++) {
        const char *name = row->cells[insertion->patterned[i]].name;
        buffer_printf(sql, ", %s%s_pattern, %s%s", prefix, name, prefix, name);
    }
    if (target->has_revision)
        buffer_printf(sql, ", %srevision", prefix);
    if (target->has_audit)
        buffer_printf(sql, ", %saudit", prefix);
    buffer_append_text(sql, ")");
}

static sqlite3_stmt *prepare(struct store *store, const struct insertion *insertion,
                             const struct target *target, const struct row *row, bool replaces)
{
    struct buffer sql = {0};
    buffer_printf(&sql, "INSERT INTO %s ", target->table);
    append_columns(&sql, insertion, target, row, "");
    buffer_append_text(&sql, " VALUES ");
    append_columns(&sql, insertion, target, row, ":");
    buffer_printf(&sql, " ON CONFLICT (%s) DO %s", target->identity, replaces ? "UPDATE SET " : "NOTHING");
    if (replaces) {
        append_columns(&sql, insertion, target, row, "");
        buffer_append_text(&sql, " = ");
        append_columns(&sql, insertion, target, row, "excluded.");
        buffer_printf(&sql, "%s%s WHERE %s", target->also ? ", " : "", target->also ? target->also : "",
                      target->replaces_if);
    }
    return statement_from(store, &sql);
}

static struct packed pack(struct insertion *insertion, const struct target *target, struct packer *packer,
                          const struct row *row)
{
    struct packed packed = {0};
    nanos time = row->cells[insertion->time_place].integer;
    for (size_t i = 0; i < MOST_SHARED_GROUPS && target->shared[i].column; i++)
        packed.entries[i] = dictionary_id(&packer->dictionaries, target->shared[i].dictionary, row,
                                          &insertion->groups[i], time);
    for (size_t i = 0; i < insertion->patterned_count; i++) {
        uint64_t kind = (uint64_t)packed.entries[0] * insertion->patterned_count + i;
        const struct pattern *pattern =
            patterns_fit(&packer->patterns, kind, cell_bytes(row, &row->cells[insertion->patterned[i]]),
                         &insertion->fillings[i]);
        if (pattern)
            packed.patterns[i] = dictionary_pattern_id(&packer->dictionaries, pattern, time);
    }
    return packed;
}

static bool run(sqlite3_stmt *statement, const struct insertion *insertion, const struct target *target,
                struct store *store, const struct row *row, const struct packed *packed)
{
    if (!statement)
        return false;
    int index = 1;
    for (size_t i = 0; i < insertion->plain_count; i++)
        bind_cell(statement, index++, row, &row->cells[insertion->plain[i]]);
    for (size_t i = 0; i < MOST_SHARED_GROUPS && target->shared[i].column; i++)
        sqlite3_bind_int64(statement, index++, packed->entries[i]);
    for (size_t i = 0; i < insertion->patterned_count; i++, index += 2) {
        const struct buffer *fillings = &insertion->fillings[i];
        if (packed->patterns[i]) {
            sqlite3_bind_int64(statement, index, packed->patterns[i]);
            sqlite3_bind_text(statement, index + 1, fillings->size ? (const char *)fillings->data : NULL,
                              (int)fillings->size, NULL);
        } else {
            sqlite3_bind_null(statement, index);
            bind_cell(statement, index + 1, row, &row->cells[insertion->patterned[i]]);
        }
    }
    if (target->has_revision)
        sqlite3_bind_int64(statement, index++, store->revision);
    if (target->has_audit)
        sqlite3_bind_int64(statement, index, store->audit);
    statement_step(store, statement);
    return !store_error(store) && sqlite3_changes(store->db) > 0;
}

/* Most rows are new, and a statement that cannot update is much cheaper to run. */
bool insertion_put(struct insertion *insertion, const struct target *target, struct packer *packer,
                   const struct row *row)
{
    struct store *store = packer->dictionaries.store;
    if (!insertion->plain_count) {
        sort_cells(insertion, target, row);
        insertion->insert = prepare(store, insertion, target, row, false);
    }
    struct packed packed = pack(insertion, target, packer, row);
    if (run(insertion->insert, insertion, target, store, row, &packed))
        return true;
    if (!insertion->replace)
        insertion->replace = prepare(store, insertion, target, row, true);
    return run(insertion->replace, insertion, target, store, row, &packed);
}

void insertion_free(struct insertion *insertion)
{
    sqlite3_finalize(insertion->insert);
    sqlite3_finalize(insertion->replace);
    for (size_t i = 0; i < MOST_PATTERNED_CELLS; i++)
        buffer_free(&insertion->fillings[i]);
}
