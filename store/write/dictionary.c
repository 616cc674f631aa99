#include "store/write/dictionary.h"

#include "base/hash.h"

/* An entry's time of last use is set this far ahead, so that it is seldom written. */
#define USE_AHEAD (10 * MINUTE)

#define NOT_IN_EARLIER(column)                                                                               \
    " AND id NOT IN (SELECT coalesce(" column ", 0) FROM message_data WHERE time_ns < :before)"

static const struct {
    const char *table;
    const char *unused; /* completes "used_until_ns <" */
} tables[DICTIONARY_COUNT] = {
    [DICTIONARY_MESSAGE_KIND] = {"message_kind", ":before" NOT_IN_EARLIER("kind")},
    [DICTIONARY_MESSAGE_ROUTE] = {"message_route", ":before" NOT_IN_EARLIER("route")},
    [DICTIONARY_CAPTURE] = {"capture_row", ":before AND audit = 0" NOT_IN_EARLIER("capture")},
    [DICTIONARY_ATTEMPT_KIND] = {"attempt_kind",
                                 "(SELECT coalesce(min(time_ns), :before) FROM attempt_data)"},
    [DICTIONARY_PATTERN] = {"text_pattern", ":before" NOT_IN_EARLIER("path_pattern") NOT_IN_EARLIER(
                                                "headers_pattern") NOT_IN_EARLIER("body_pattern")},
};

void dictionaries_init(struct dictionaries *dictionaries, struct store *store)
{
    dictionaries->store = store;
    dictionaries->seed = (uint64_t)store_setting(store, "hash_seed", 0);
}

void dictionaries_forget(struct dictionaries *dictionaries)
{
    if (dictionaries->has_ids)
        memset(dictionaries->ids, 0, sizeof dictionaries->ids);
    dictionaries->has_ids = false;
}

void dictionaries_free(struct dictionaries *dictionaries)
{
    for (size_t i = 0; i < DICTIONARY_COUNT; i++)
        sqlite3_finalize(dictionaries->adding[i]);
    row_free(&dictionaries->pieces);
}

static sqlite3_stmt *prepare_adding(struct store *store, enum dictionary which, const struct row *row,
                                    const struct entry_cells *cells)
{
    struct buffer sql = {0};
    bool has_audit = which == DICTIONARY_CAPTURE;
    buffer_printf(&sql, "INSERT INTO %s (", tables[which].table);
    for (size_t i = 0; i < cells->count; i++)
        buffer_printf(&sql, "%s, ", row->cells[cells->places[i]].name);
    buffer_printf(&sql, "%shash, used_until_ns) VALUES (", has_audit ? "audit, " : "");
    for (size_t i = 0; i < cells->count; i++)
        buffer_append_text(&sql, "?, ");
    buffer_append_text(&sql, has_audit ? ":audit, " : "");
    buffer_append_text(&sql, ":hash, :until) ON CONFLICT DO UPDATE "
                             "SET used_until_ns = max(used_until_ns, excluded.used_until_ns) RETURNING id");
    return statement_from(store, &sql);
}

static int64_t add(struct dictionaries *dictionaries, enum dictionary which, const struct row *row,
                   const struct entry_cells *cells, struct cached_id entry)
{
    if (!dictionaries->adding[which])
        dictionaries->adding[which] = prepare_adding(dictionaries->store, which, row, cells);
    sqlite3_stmt *adding = dictionaries->adding[which];
    for (size_t i = 0; adding && i < cells->count; i++)
        bind_cell(adding, (int)i + 1, row, &row->cells[cells->places[i]]);
    bind_number(adding, ":audit", dictionaries->store->audit);
    bind_number(adding, ":hash", (int64_t)entry.hash);
    bind_number(adding, ":until", entry.used_until);
    entry.id = statement_step(dictionaries->store, adding);
    struct cached_id *set = dictionaries->ids[entry.hash % ID_SETS];
    memmove(set + 1, set, (IDS_A_SET - 1) * sizeof *set);
    *set = entry;
    dictionaries->has_ids = true;
    return entry.id;
}

/* 0 if the store has to be asked. */
static int64_t cached_id(const struct dictionaries *dictionaries, uint64_t key, nanos time)
{
    const struct cached_id *set = dictionaries->ids[key % ID_SETS];
    for (size_t i = 0; i < IDS_A_SET; i++)
        if (set[i].hash == key && time <= set[i].used_until)
            return set[i].id;
    return 0;
}

int64_t dictionary_id(struct dictionaries *dictionaries, enum dictionary which, const struct row *row,
                      const struct entry_cells *cells, nanos time)
{
    /* Each audit has its own entry for a file. */
    int64_t owner = which == DICTIONARY_CAPTURE ? dictionaries->store->audit : 0;
    uint64_t key = dictionaries->seed + (((uint64_t)owner * DICTIONARY_COUNT + which) << 8);
    for (size_t i = 0; i < cells->count; i++) {
        const struct cell *cell = &row->cells[cells->places[i]];
        key = cell->type >= CELL_TEXT      ? hash_bytes(key, cell_bytes(row, cell))
              : cell->type == CELL_INTEGER ? hash_number(~key, (uint64_t)cell->integer)
                                           : key + 1;
    }
    int64_t id = cached_id(dictionaries, key, time);
    return id ? id : add(dictionaries, which, row, cells, (struct cached_id){key, 0, time + USE_AHEAD});
}

int64_t dictionary_pattern_id(struct dictionaries *dictionaries, const struct pattern *pattern, nanos time)
{
    int64_t id = cached_id(dictionaries, pattern->hash, time);
    if (id)
        return id;
    struct row *row = &dictionaries->pieces;
    row_clear(row);
    pattern_append_pieces(row_begin_cell(row, "pieces", CELL_JSON), pattern);
    row_end_cell(row);
    if (!store_check(dictionaries->store, row->bytes.failed ? SQLITE_NOMEM : SQLITE_OK))
        return 0;
    return add(dictionaries, DICTIONARY_PATTERN, row, &(struct entry_cells){.count = 1},
               (struct cached_id){pattern->hash, 0, time + USE_AHEAD});
}

uint64_t dictionaries_delete_unused(struct dictionaries *dictionaries, nanos before)
{
    struct store *store = dictionaries->store;
    uint64_t count = 0;
    for (size_t i = 0; i < DICTIONARY_COUNT; i++) {
        struct buffer sql = {0};
        buffer_printf(&sql, "DELETE FROM %s WHERE used_until_ns < %s", tables[i].table, tables[i].unused);
        sqlite3_stmt *removal = statement_from(store, &sql);
        bind_number(removal, ":before", before);
        statement_number(store, removal);
        count += store_error(store) ? 0 : (uint64_t)sqlite3_changes(store->db);
    }
    if (count)
        dictionaries_forget(dictionaries);
    return count;
}
