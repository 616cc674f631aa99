#include "rules/agreement/sheet.h"

#include <csv.h>
#include <errno.h>

#include "base/text_file.h"

enum { MOST_FILE_BYTES = 16 << 20, MOST_COLUMNS = 256, MOST_TITLE_ROWS = 50, PIECE = 4096 };

struct reading {
    struct sheet *sheet;
    bool (*is_header)(const struct sheet_row *);
    struct sheet_row **end;
    struct bytes cells[MOST_COLUMNS];
    size_t rows, columns, count;
    int last_end;        /* the character that ended the last row */
    size_t too_wide_row; /* the first of the table with a value past the last column; 0 if none has */
    bool is_too_wide, lacks_memory;
};

/* Without the marks that keep a spreadsheet from reading digits as a number. */
static struct bytes copy_cell(struct reading *reading, struct bytes cell)
{
    const char *copy = arena_copy(&reading->sheet->memory, cell);
    reading->lacks_memory |= !copy;
    cell = bytes_trim((struct bytes){(const uint8_t *)copy, copy ? cell.size : 0});
    if (cell.size > 2 && bytes_ends_nocase(cell, "\"") && bytes_skip(&cell, "=\""))
        cell.size--;
    return bytes_after(cell, cell.size > 1 && cell.data[0] == '\'' && ascii_is_digit(cell.data[1]));
}

static void on_cell(void *data, size_t size, void *context)
{
    struct reading *reading = context;
    size_t column = reading->columns++;
    if (column >= MOST_COLUMNS) {
        reading->is_too_wide |= size > 0 && bytes_trim((struct bytes){data, size}).size > 0;
        return;
    }
    reading->cells[column] = size ? copy_cell(reading, (struct bytes){data, size}) : (struct bytes){0};
    if (reading->cells[column].size)
        reading->count = column + 1;
}

static void on_row(int end, void *context)
{
    struct reading *reading = context;
    struct sheet *sheet = reading->sheet;
    size_t count = reading->count;
    reading->rows += reading->columns || reading->last_end != '\r' || end != '\n';
    reading->last_end = end;
    bool is_too_wide = reading->is_too_wide;
    reading->columns = reading->count = 0;
    reading->is_too_wide = false;
    if (!(count || is_too_wide) || bytes_starts(reading->cells[0], "# "))
        return;
    struct sheet_row *row = arena_alloc(&sheet->memory, sizeof *row + count * sizeof *row->cells);
    reading->lacks_memory |= !row;
    if (!row)
        return;
    row->number = reading->rows;
    row->count = count;
    memcpy(row->cells, reading->cells, count * sizeof *row->cells);
    if (sheet->header || reading->is_header(row)) {
        *reading->end = row;
        reading->end = &row->next;
        if (is_too_wide && !reading->too_wide_row)
            reading->too_wide_row = row->number;
    }
}

/* False if a quoted cell never ends. */
static bool parse(struct reading *reading, struct bytes text, char separator)
{
    struct csv_parser parser;
    csv_init(&parser, CSV_REPALL_NL);
    csv_set_delim(&parser, (unsigned char)separator);
    csv_set_blk_size(&parser, text.size + 1); /* it grows a cell in steps of that size */
    for (; text.size && (reading->sheet->header || reading->rows < MOST_TITLE_ROWS);
         text = bytes_after(text, PIECE)) {
        struct bytes piece = bytes_first(text, PIECE);
        reading->lacks_memory |=
            csv_parse(&parser, piece.data, piece.size, on_cell, on_row, reading) != piece.size;
    }
    csv_set_opts(&parser,
                 CSV_STRICT | CSV_STRICT_FINI); /* a stray quotation mark inside a cell was let pass */
    bool is_open = csv_fini(&parser, on_cell, on_row, reading) != 0;
    csv_free(&parser);
    return !is_open;
}

bool sheet_read(struct sheet *sheet, const char *path, bool (*is_header)(const struct sheet_row *),
                struct error *error)
{
    struct buffer text = {0};
    *sheet = (struct sheet){0};
    bool ok = text_file_read(path, MOST_FILE_BYTES, &text, error);
    text_make_blanks_plain(&text);
    for (const char *separator = "\t;,|:~^ "; ok && !sheet->header && *separator; separator++) {
        struct reading reading = {.sheet = sheet, .is_header = is_header, .end = &sheet->header};
        arena_reset(&sheet->memory);
        bool is_whole = parse(&reading, buffer_bytes(&text), *separator);
        if (reading.lacks_memory)
            ok = error_set(error, "%s: %s", path, strerror(ENOMEM));
        else if (reading.too_wide_row)
            ok = error_set(error, "%s: row %zu has more than %d columns; remove those that are not needed",
                           path, reading.too_wide_row, MOST_COLUMNS);
        else if (!is_whole && sheet->header)
            ok = error_set(error, "%s: row %zu: a cell begins with a quotation mark that never ends", path,
                           reading.rows + 1);
    }
    buffer_free(&text);
    return ok;
}

void sheet_free(struct sheet *sheet)
{
    arena_free(&sheet->memory);
}
