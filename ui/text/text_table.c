#include "ui/text/text_table.h"

#include "ui/text/terminal.h"

enum { MOST_HELD_ROWS = 1000 };

static void hold_cell(struct text_table *table, size_t column, const char *text)
{
    size_t start = table->held.size;
    text_append_printable(&table->held, bytes_of(*text ? text : "-"));
    size_t width = text_width(bytes_after(buffer_bytes(&table->held), start));
    if (width > table->widths[column] && table->rows <= MOST_HELD_ROWS)
        table->widths[column] = width;
    buffer_append(&table->held, (struct bytes){(const uint8_t *)"", 1});
}

static void print_held(struct text_table *table)
{
    struct bytes cells = buffer_bytes(&table->held);
    for (size_t column = 0; cells.size; column = table->columns[column + 1].title ? column + 1 : 0) {
        struct bytes text = bytes_cut(&cells, '\0');
        int padding = (int)(table->widths[column] - size_min(table->widths[column], text_width(text)));
        bool is_last = !table->columns[column + 1].title, on_right = table->columns[column].aligns_right;
        fprintf(table->out, "%*s%.*s%*s%s", (column ? 2 : table->indent) + (on_right ? padding : 0), "",
                BYTES_ARG(text), on_right || is_last ? 0 : padding, "", is_last ? "\n" : "");
    }
    buffer_clear(&table->held);
}

void text_table_add(void *context, const struct row *row)
{
    struct text_table *table = context;
    for (size_t i = 0; table->rows == 0 && table->columns[i].title; i++)
        hold_cell(table, i, table->columns[i].title);
    table->rows++;
    for (size_t i = 0; table->columns[i].title; i++)
        hold_cell(table, i, column_text(&table->columns[i], row).s);
    if (table->rows >= MOST_HELD_ROWS)
        print_held(table);
}

void text_table_finish(struct text_table *table)
{
    print_held(table);
    buffer_free(&table->held);
}
