/* The keys that move, and a selection in a list that scrolls. */
#pragma once

#include "ui/tui/draw.h"

enum { KEY_ESCAPE = 27, KEY_CLICK = 0x10000 };

/* All zeros is at the top. */
struct cursor {
    size_t selected, first;
    struct area area; /* where the list was last drawn */
};

/* How far a key moves, given the height of a page; 0 for other keys. */
int64_t key_movement(int key, int page);
bool key_is_enter(int key);

/* `position` moved by that much, within 0 and `last`. */
size_t move_within(size_t position, int64_t movement, size_t last);

/* Scrolls so that the selection shows; returns the end of the rows that do. */
size_t cursor_fit(struct cursor *cursor, size_t count, struct area area);

enum cursor_event { CURSOR_IGNORED, CURSOR_MOVED, CURSOR_ENTERED /* also by a click on the selected row */ };

enum cursor_event cursor_take_key(struct cursor *cursor, size_t count, int key);

/* Draws a row with a ">", which shows the selection also where reverse video does not. */
void cursor_draw_row(const struct cursor *cursor, size_t row, enum style style, const char *text);

/* Over a row that has been drawn. */
void cursor_draw_mark(const struct cursor *cursor, size_t row);
