/* A spreadsheet saved as CSV, whatever its separator, from its header on. */
#pragma once

#include "base/arena.h"
#include "base/text.h"

struct sheet_row {
    struct sheet_row *next;
    size_t number; /* as the spreadsheet counts */
    size_t count;  /* up to the last cell that is not empty */
    struct bytes cells[];
};

struct sheet {
    struct sheet_row *header; /* NULL if no row is one. The rows that are not empty follow it. */
    struct arena memory;
};

/* Rows before the first that `is_header` accepts are titles. Free the sheet whatever the result. */
bool sheet_read(struct sheet *sheet, const char *path, bool (*is_header)(const struct sheet_row *),
                struct error *error);
void sheet_free(struct sheet *sheet);

static inline struct bytes sheet_cell(const struct sheet_row *row, size_t column)
{
    return column < row->count ? row->cells[column] : (struct bytes){0};
}
