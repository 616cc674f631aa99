#include "ui/text/text_table.h"

#include "ui/text/terminal.h"

enum { MOST_HELD_ROWS = 1000, GAP = 2 };

static void hold_cell(struct text_table *table, size_t column, const char *text)
{
    size_t start = table->held.size;
    text_append_printable(&table->held, bytes_of(*text ? text : "-"));
    size_t width = text_width(bytes_after(buffer_bytes(&table->held), start));
    if (width > table->widths[column] && table->rows <= MOST_HELD_ROWS)
        table->widths[column] = width;
    buffer_append(&table->held, (struct bytes){(const uint8_t *)"", 1});
}

/* On a terminal, those that fit its width; else all. */
static size_t count_shown_columns(const struct text_table *table)
{
    size_t room = terminal_width(table->out), used = (size_t)table->indent + table->widths[0], count = 1;
    while (table->columns[count].title && (!room || (used += GAP + table->widths[count]) <= room))
        count++;
    return count;
}

static void print_shown_cells(const struct text_table *table, struct bytes *cells)
{
    for (size_t column = 0; column < table->shown; column++) {
        struct bytes text = bytes_cut(cells, '\0');
        int padding = (int)(table->widths[column] - size_min(table->widths[column], text_width(text)));
        bool is_last = column + 1 == table->shown, on_right = table->columns[column].aligns_right;
        fprintf(table->out, "%*s%.*s%*s%s", (column ? GAP : table->indent) + (on_right ? padding : 0), "",
                BYTES_ARG(text), on_right || is_last ? 0 : padding, "", is_last ? "\n" : "");
    }
}

/* The cells that do not fit go below their row, each with its title. */
static void print_other_cells(const struct text_table *table, struct bytes *cells, bool are_titles)
{
    struct buffer line = {0};
    for (const struct column *column = table->columns + table->shown; column->title; column++) {
        struct bytes text = bytes_cut(cells, '\0');
        if (!are_titles && !bytes_is(text, "-"))
            buffer_printf(&line, "%s%s %.*s", line.size ? "  " : "", column->title, BYTES_ARG(text));
    }
    print_parts(table->out, table->indent + 2 * GAP, table->indent + 2 * GAP, buffer_text(&line));
    buffer_free(&line);
}

static void print_held(struct text_table *table)
{
    for (struct bytes cells = buffer_bytes(&table->held); cells.size;) {
        bool are_titles = !table->shown;
        if (are_titles)
            table->shown = count_shown_columns(table);
        print_shown_cells(table, &cells);
        print_other_cells(table, &cells, are_titles);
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
