#include "rules/agreement/import.h"

#include <ctype.h>
#include <errno.h>

#include "base/hash.h"
#include "base/table.h"
#include "rules/agreement/agreement.h"
#include "rules/agreement/import_words.h"
#include "rules/agreement/yaml_writer.h"

struct partner {
    uint64_t key; /* of its name */
    struct sheet_row *first, *last;
};

struct written {
    uint64_t key;
};

struct import {
    const char *path;
    struct error *error;
    struct sheet sheet;
    struct columns columns;
    struct table partners;
    struct table written; /* the items of the list being written, since rows repeat them */
    struct buffer *out, rows;
    size_t row; /* that is behind the line being written */
};

static struct bytes cell_of(const struct import *import, const struct sheet_row *row, enum field field)
{
    return sheet_cell(row, import->columns.of[field][BOTH_WAYS]);
}

static uint64_t hash_nocase(uint64_t seed, struct bytes text)
{
    for (size_t i = 0; i < text.size; i++)
        seed = hash_number(seed, ascii_lower(text.data[i]));
    return hash_number(seed, text.size);
}

static bool is_new(struct import *import, uint64_t key)
{
    if (table_find(&import->written, &key))
        return false;
    import->out->failed |= !table_add(&import->written, &key, 0);
    return true;
}

static void begin_line(struct import *import, size_t row, const char *start)
{
    import->row = row;
    buffer_append(&import->rows, (struct bytes){(const uint8_t *)&row, sizeof row});
    buffer_printf(import->out, "%s%s", import->out->size ? "\n" : "", start);
}

static bool gather_partners(struct import *import)
{
    const struct sheet_row *header = import->sheet.header;
    for (struct sheet_row *row = header->next, *next; row; row = next) {
        struct bytes name = cell_of(import, row, FIELD_NAME);
        next = row->next;
        row->next = NULL; /* from here on it leads to the partner's next row */
        if (bytes_equal(name, cell_of(import, header, FIELD_NAME)))
            continue;
        if (row->count > header->count)
            return error_set(import->error,
                             "%s: row %zu has %zu cells, and the header %zu; put a cell that holds the "
                             "separator in quotes",
                             import->path, row->number, row->count, header->count);
        if (!name.size)
            return error_set(import->error,
                             "%s: row %zu has no name; repeat the partner's name in each of its rows",
                             import->path, row->number);
        uint64_t key = hash_nocase(0, name);
        struct partner *partner = table_find(&import->partners, &key);
        if (!partner && !(partner = table_add(&import->partners, &key, 0)))
            return error_set(import->error, "%s: %s", import->path, strerror(ENOMEM));
        *(partner->last ? &partner->last->next : &partner->first) = row;
        partner->last = row;
    }
    return import->partners.count ||
           error_set(import->error, "%s: there is no row below the header", import->path);
}

/* A unit in the title stands for every number below it. A comma before three digits could be either mark, so
 * it stays, and is refused. */
static struct text rate_text(struct bytes cell, struct bytes title)
{
    struct text rate = text_of(cell);
    char *comma = strchr(rate.s, ',');
    if (comma && strspn(comma + 1, "0123456789") != 3)
        *comma = '.';
    bool is_bare = !rate.s[strspn(rate.s, "0123456789.,")];
    return is_bare && title_unit(title).size ? text_pair(rate.s, text_of(title_unit(title)).s) : rate;
}

static void put_value(struct import *import, const struct sheet_row *row, enum field field, size_t column)
{
    struct bytes cell = sheet_cell(row, column);
    enum field_form form = field_specs[field].form;
    if (field != FIELD_NAME && (bytes_ends_nocase(cell, ".0") || bytes_ends_nocase(cell, ",0")))
        cell.size -= 2; /* a whole number from a column of reals */
    if (form == FORM_RATE)
        yaml_append_scalar(import->out,
                           bytes_of(rate_text(cell, sheet_cell(import->sheet.header, column)).s));
    else if (form == FORM_FLAG && cell.size == 1 && cell.data[0] && strchr("1yY0nN", cell.data[0]))
        buffer_append_text(import->out, strchr("1yY", cell.data[0]) ? "true" : "false");
    else if (field >= FIELD_5QI && bytes_is_digits(cell))
        buffer_append(import->out, cell);
    else
        yaml_append_scalar(import->out, words_translate(field, cell));
}

/* The column that holds the row's value for a direction; NO_COLUMN if it has none. */
static size_t filled_column(const struct import *import, const struct sheet_row *row, enum field field,
                            enum way way)
{
    const size_t *of = import->columns.of[field];
    size_t column = sheet_cell(row, of[way]).size ? of[way] : of[BOTH_WAYS];
    return words_meaning(field, sheet_cell(row, column)) == CELL_VALUE ? column : NO_COLUMN;
}

/* Of all its cells in the row; 0 if they are empty. */
static uint64_t mark_of(const struct import *import, const struct sheet_row *row, enum field field)
{
    size_t up = filled_column(import, row, field, WAY_UP), down = filled_column(import, row, field, WAY_DOWN);
    return up == NO_COLUMN && down == NO_COLUMN
               ? 0
               : hash_nocase(hash_nocase(field, words_translate(field, sheet_cell(row, up))),
                             words_translate(field, sheet_cell(row, down)));
}

static void put_pair(struct import *import, const struct sheet_row *row, enum field field)
{
    size_t up = filled_column(import, row, field, WAY_UP), down = filled_column(import, row, field, WAY_DOWN);
    buffer_printf(import->out, "%s: ", field_specs[field].key);
    if (up == down) {
        put_value(import, row, field, up);
        return;
    }
    buffer_append_text(import->out, up == NO_COLUMN ? "{" : "{uplink: ");
    if (up != NO_COLUMN)
        put_value(import, row, field, up);
    if (down != NO_COLUMN) {
        buffer_append_text(import->out, up == NO_COLUMN ? "downlink: " : ", downlink: ");
        put_value(import, row, field, down);
    }
    buffer_append_text(import->out, "}");
}

static bool put_single(struct import *import, const struct partner *partner, enum field field)
{
    const struct sheet_row *first = NULL;
    for (const struct sheet_row *row = partner->first; row; row = row->next) {
        uint64_t mark = mark_of(import, row, field);
        if (mark && first && mark != mark_of(import, first, field))
            return error_set(import->error, "%s: rows %zu and %zu give %s different values of %s",
                             import->path, first->number, row->number,
                             text_of(cell_of(import, row, FIELD_NAME)).s, field_specs[field].key);
        if (!mark || first)
            continue;
        first = row;
        begin_line(import, row->number, field == FIELD_NAME ? "  - " : "    ");
        put_pair(import, row, field);
    }
    return true;
}

static void put_item(struct import *import, const struct sheet_row *row, enum field field, struct bytes item)
{
    bool is_first = !import->written.count;
    item = words_translate(field, item);
    if (words_meaning(field, item) != CELL_VALUE || !is_new(import, hash_nocase(0, item)))
        return;
    buffer_append_text(import->out, is_first ? "" : import->row == row->number ? ", " : ",");
    if (is_first || import->row != row->number)
        begin_line(import, row->number,
                   is_first ? text_printf("    %s: [", field_specs[field].key).s : "      ");
    yaml_append_scalar(import->out, item);
}

/* A spreadsheet that took them for numbers has dropped their leading zeros. An MCC has three digits, so they
 * are known. */
static bool put_codes(struct import *import, const struct sheet_row *row)
{
    struct bytes mcc = cell_of(import, row, FIELD_MCC), mncs = cell_of(import, row, FIELD_MNC);
    if (!mcc.size != !mncs.size)
        return error_set(import->error, "%s: row %zu needs both an mcc and an mnc", import->path,
                         row->number);
    while (mncs.size) {
        struct bytes mnc = words_next_item(&mncs, FIELD_MNC);
        if (mnc.size == 1)
            return error_set(import->error,
                             "%s: row %zu: the mnc '%c' has lost its leading zeros, and may be 0%c or 00%c; "
                             "format the column as text",
                             import->path, row->number, mnc.data[0], mnc.data[0], mnc.data[0]);
        struct text plmn =
            text_printf("%s%.*s-%.*s", &"000"[size_min(mcc.size, 3)], BYTES_ARG(mcc), BYTES_ARG(mnc));
        put_item(import, row, FIELD_PLMNS, bytes_of(mnc.size ? plmn.s : ""));
    }
    return true;
}

/* The first of the partner's rows that has an item with that meaning; NULL if none has. */
static const struct sheet_row *row_that_says(const struct import *import, const struct partner *partner,
                                             enum field field, enum cell_meaning meaning)
{
    for (const struct sheet_row *row = partner->first; row; row = row->next)
        for (struct bytes cell = cell_of(import, row, field); cell.size;)
            if (words_meaning(field, words_next_item(&cell, field)) == meaning)
                return row;
    return NULL;
}

/* Such a name would allow no real DNN, and so make every session a fault. */
static bool is_impossible_dnn(struct bytes item)
{
    for (size_t i = 0; i < item.size; i++)
        if (item.data[i] >= 0x80 || !(isalnum(item.data[i]) || (item.data[i] && strchr("-._", item.data[i]))))
            return words_meaning(FIELD_DNNS, item) == CELL_VALUE;
    return false;
}

static bool put_list(struct import *import, const struct partner *partner, enum field field)
{
    if (row_that_says(import, partner, field, CELL_ANY))
        return true;
    for (const struct sheet_row *row = partner->first; row; row = row->next) {
        for (struct bytes cell = cell_of(import, row, field); cell.size;) {
            struct bytes item = words_next_item(&cell, field);
            if (field == FIELD_DNNS && is_impossible_dnn(item))
                return error_set(
                    import->error,
                    "%s: row %zu: '%s' is not a DNN, which has only letters, digits, dashes and dots",
                    import->path, row->number, text_of(item).s);
            put_item(import, row, field, item);
        }
        if (field == FIELD_PLMNS && !put_codes(import, row))
            return false;
    }
    const struct sheet_row *refusal = row_that_says(import, partner, field, CELL_NOTHING);
    if (import->written.count)
        buffer_append_text(import->out, "]");
    else if (refusal)
        begin_line(import, refusal->number, text_printf("    %s: []", field_specs[field].key).s);
    table_clear(&import->written);
    return true;
}

static void put_qos_rows(struct import *import, const struct partner *partner)
{
    for (const struct sheet_row *row = partner->first; row; row = row->next) {
        uint64_t mark = 0;
        for (enum field field = FIELD_5QI; field < FIELD_COUNT; field++)
            mark ^= mark_of(import, row, field);
        if (!mark || !is_new(import, mark))
            continue;
        if (import->written.count == 1)
            begin_line(import, row->number, "    qos:");
        begin_line(import, row->number, "      - {");
        for (enum field field = FIELD_5QI, count = 0; field < FIELD_COUNT; field++)
            if (mark_of(import, row, field)) {
                buffer_append_text(import->out, count++ ? ", " : "");
                put_pair(import, row, field);
            }
        buffer_append_text(import->out, "}");
    }
    table_clear(&import->written);
}

static void put_carriers(struct import *import)
{
    const struct partner *partner;
    TABLE_EACH(partner, &import->partners)
        for (const struct sheet_row *row = partner->first; row; row = row->next)
            for (struct bytes cell = cell_of(import, row, FIELD_VIA); cell.size;) {
                struct bytes name = words_next_item(&cell, FIELD_VIA);
                if (words_meaning(FIELD_VIA, name) != CELL_VALUE || !is_new(import, hash_nocase(0, name)))
                    continue;
                if (import->written.count == 1)
                    begin_line(import, row->number, "carriers:  # enter the networks of each");
                begin_line(import, row->number, "  - name: ");
                yaml_append_scalar(import->out, name);
            }
    table_clear(&import->written);
}

static bool put_file(struct import *import, struct plmn own)
{
    size_t row = import->sheet.header->number;
    begin_line(import, row,
               plmn_is_set(own) ? text_printf("operator: {plmns: [%s]}", plmn_text(own).s).s
                                : "# operator: {name: ..., plmns: [...], networks: [...], sepps: [...]}");
    put_carriers(import);
    begin_line(import, row, "partners:");
    const struct partner *partner;
    TABLE_EACH(partner, &import->partners) {
        if (!put_single(import, partner, FIELD_NAME))
            return false;
        for (enum field field = FIELD_PLMNS; field < FIELD_5QI; field++)
            if (!(field_specs[field].form == FORM_LIST ? put_list : put_single)(import, partner, field))
                return false;
        put_qos_rows(import, partner);
    }
    buffer_append_text(import->out, "\n");
    return !(import->out->failed || import->rows.failed) ||
           error_set(import->error, "%s: %s", import->path, strerror(ENOMEM));
}

bool import_append_file(struct buffer *out, const char *path, struct plmn own, complainer *warn,
                        struct error *error)
{
    struct import import = {.path = path, .error = error, .out = out};
    table_init(&import.partners, (struct table_spec){TABLE_OF(struct partner), .limit = SIZE_MAX});
    table_init(&import.written, (struct table_spec){TABLE_OF(struct written), .limit = SIZE_MAX});
    bool ok = sheet_read(&import.sheet, path, columns_are_titled, error) &&
              (import.sheet.header || error_set(error,
                                                "%s: no row has the titles 'name' and one of 'plmns', 'mnc' "
                                                "and 'networks'; is it CSV? An IR.21 file must be named .xml",
                                                path)) &&
              columns_read(&import.columns, import.sheet.header, path, warn, error) &&
              gather_partners(&import) && put_file(&import, own) &&
              agreements_check_import(buffer_bytes(out), path, &import.rows, error);
    table_clear(&import.partners);
    table_clear(&import.written);
    buffer_free(&import.rows);
    sheet_free(&import.sheet);
    return ok;
}
