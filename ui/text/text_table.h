/* Rows as a table with aligned columns. */
#pragma once

#include <stdio.h>

#include "ui/text/columns.h"

enum { MOST_COLUMNS = 16 };

/* Set the first three members; the rest starts as zeros. The first rows are held back to find the widths. */
struct text_table {
    FILE *out;
    const struct column *columns;
    int indent;
    struct buffer held; /* cells, each ended by a NUL */
    size_t rows;
    size_t shown; /* the columns that fit a line; 0 until the titles are printed */
    size_t widths[MOST_COLUMNS];
};

/* Fits a row_visitor, with the table as its context. */
void text_table_add(void *context, const struct row *row);

/* Prints what is held, and frees it. A table without rows prints nothing. */
void text_table_finish(struct text_table *table);
