/* Rows in columns of fixed width. A narrow screen leaves out the columns that need a wider one. */
#pragma once

#include "ui/text/columns.h"
#include "ui/tui/view.h"

void table_draw_titles(const struct column *columns, int line, int width);

/* Its first cell is drawn in `first_style`. */
void table_draw_row(const struct tui *tui, const struct column *columns, const struct cursor *cursor,
                    size_t place, const struct row *row, enum style first_style);
