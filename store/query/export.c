#include "store/query/export.h"

#include <inttypes.h>

#include "store/db/json_text.h"

static void append_number(struct buffer *out, const struct cell *cell)
{
    if (cell->type == CELL_INTEGER)
        buffer_printf(out, "%" PRId64, cell->integer);
    else
        buffer_printf(out, "%.10g", cell->real);
}

void export_json_line(struct buffer *out, const struct row *row)
{
    const char *before = "{";
    for (const struct cell *cell = row->cells; cell < row->cells + row->count; cell++) {
        if (cell->type == CELL_ABSENT)
            continue;
        buffer_append_text(out, before);
        before = ",";
        json_append_string(out, bytes_of(cell->name), false);
        buffer_append_text(out, ":");
        if (cell->type == CELL_INTEGER || cell->type == CELL_REAL)
            append_number(out, cell);
        else if (cell->type == CELL_TEXT)
            json_append_string(out, cell_bytes(row, cell), false);
        else
            buffer_append(out, cell->type == CELL_JSON ? cell_bytes(row, cell) : bytes_of("null"));
    }
    buffer_append_text(out, "}\n");
}

json_t *export_json_value(const struct row *row)
{
    struct buffer line = {0};
    export_json_line(&line, row);
    json_t *object = json_loads(buffer_text(&line), JSON_ALLOW_NUL, NULL);
    buffer_free(&line);
    return object;
}

static void append_csv_field(struct buffer *out, struct bytes text)
{
    struct buffer printable = {0};
    struct bytes start = bytes_first(bytes_trim(text), 1);
    if (start.size && strchr("=+-@", start.data[0]))
        buffer_append_text(&printable, "'"); /* a spreadsheet would run it as a formula */
    text_append_printable(&printable, text);
    text = buffer_bytes(&printable);
    bool needs_quotes = bytes_contains(text, ",") || bytes_contains(text, "\"") || bytes_contains(text, ";");
    buffer_append_text(out, needs_quotes ? "\"" : "");
    for (size_t quote; (quote = bytes_find(text, bytes_of("\""))) != SIZE_MAX;
         text = bytes_after(text, quote + 1)) {
        buffer_append(out, bytes_first(text, quote + 1));
        buffer_append_text(out, "\"");
    }
    buffer_append(out, text);
    buffer_append_text(out, needs_quotes ? "\"" : "");
    buffer_free(&printable);
}

void export_csv_header(struct buffer *out, const struct row *row)
{
    for (size_t i = 0; i < row->count; i++)
        buffer_printf(out, "%s%s", row->cells[i].name, i + 1 < row->count ? "," : "\n");
}

void export_csv_line(struct buffer *out, const struct row *row)
{
    for (size_t i = 0; i < row->count; i++) {
        const struct cell *cell = &row->cells[i];
        if (cell->type == CELL_INTEGER || cell->type == CELL_REAL)
            append_number(out, cell);
        else
            append_csv_field(out, cell_bytes(row, cell));
        buffer_append_text(out, i + 1 < row->count ? "," : "\n");
    }
}
