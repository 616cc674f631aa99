#include "ui/tui/table.h"

static void draw_cell(const struct column *column, int line, int at, enum style style, const char *text)
{
    draw_text(line, at, column->width - 1, style,
              column->aligns_right ? text_printf("%*s", column->width - 1, text).s : text);
}

void table_draw_titles(const struct column *columns, int line, int width)
{
    for (int at = 1; columns->title; columns++)
        if (width >= columns->needs) {
            draw_cell(columns, line, at, STYLE_STRONG, columns->title);
            at += columns->width;
        }
}

void table_draw_row(const struct tui *tui, const struct column *columns, const struct cursor *cursor,
                    size_t place, const struct row *row, enum style first_style)
{
    int at = 1, line = cursor->area.top + (int)(place - cursor->first);
    cursor_draw_row(cursor, place, STYLE_PLAIN, "");
    for (const struct column *column = columns; column->title; column++) {
        if (cursor->area.width < column->needs)
            continue;
        struct text text = column_text(column, row);
        nanos time = 0;
        if (column->is_time && time_parse(bytes_of(text.s), &time))
            text = view_time_text(tui, time, "%m-%d %H:%M:%S");
        draw_cell(column, line, at,
                  place == cursor->selected ? STYLE_BAR
                  : column == columns       ? first_style
                                            : STYLE_PLAIN,
                  text.s);
        at += column->width;
    }
}
