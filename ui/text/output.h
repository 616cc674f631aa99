/* Rows to standard output, in the format asked for. */
#pragma once

#include "ui/cli/options.h"
#include "ui/text/text_table.h"

/* Set the first three members; the rest starts as zeros. */
struct output {
    enum format format;
    /* For text: a function that prints one row, or else the columns of a table. */
    void (*print_row)(const struct row *row);
    const struct column *columns;

    struct text_table table;
    struct buffer line;
    size_t rows;
    bool has_header;
};

struct row_visitor output_as_visitor(struct output *output);
void output_columns(struct output *output, const struct row *row);
void output_row(struct output *output, const struct row *row);
void output_finish(struct output *output);
