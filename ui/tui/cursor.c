#include "ui/tui/cursor.h"

#include <curses.h>

int64_t key_movement(int key, int page)
{
    switch (key) {
    case KEY_DOWN:
    case 'j': return 1;
    case KEY_UP:
    case 'k': return -1;
    case KEY_NPAGE:
    case ' ': return page;
    case KEY_PPAGE:
    case 'b': return -page;
    case KEY_END:
    case 'G': return INT32_MAX;
    case KEY_HOME:
    case 'g': return -INT32_MAX;
    default: return 0;
    }
}

size_t move_within(size_t position, int64_t movement, size_t last)
{
    int64_t moved = (int64_t)position + movement;
    return moved < 0 ? 0 : (size_t)moved > last ? last : (size_t)moved;
}

bool key_is_enter(int key)
{
    return key == '\n' || key == '\r' || key == KEY_ENTER;
}

size_t cursor_fit(struct cursor *cursor, size_t count, struct area area)
{
    size_t height = area.height > 0 ? (size_t)area.height : 1;
    cursor->area = area;
    cursor->selected = size_min(cursor->selected, count ? count - 1 : 0);
    cursor->first = size_min(size_min(cursor->first, cursor->selected), count > height ? count - height : 0);
    if (cursor->selected >= cursor->first + height)
        cursor->first = cursor->selected - height + 1;
    return size_min(cursor->first + height, count);
}

enum cursor_event cursor_take_key(struct cursor *cursor, size_t count, int key)
{
    int64_t movement = key_movement(key, cursor->area.height > 0 ? cursor->area.height : 1);
    int line = key - KEY_CLICK - cursor->area.top;
    if (!count)
        return CURSOR_IGNORED;
    if (key >= KEY_CLICK && line >= 0 && line < cursor->area.height && cursor->first + (size_t)line < count) {
        movement = (int64_t)cursor->first + line - (int64_t)cursor->selected;
        key = '\n';
    }
    cursor->selected = move_within(cursor->selected, movement, count - 1);
    return movement                                              ? CURSOR_MOVED
           : key_is_enter(key) || key == KEY_RIGHT || key == 'l' ? CURSOR_ENTERED
                                                                 : CURSOR_IGNORED;
}

void cursor_draw_row(const struct cursor *cursor, size_t row, enum style style, const char *text)
{
    int line = cursor->area.top + (int)(row - cursor->first);
    bool is_selected = row == cursor->selected;
    draw_text(line, 0, 1, is_selected ? STYLE_BAR : STYLE_PLAIN, is_selected ? ">" : "");
    draw_text(line, 1, cursor->area.width - 1, is_selected ? STYLE_BAR : style, text);
}

void cursor_draw_mark(const struct cursor *cursor, size_t row)
{
    draw_text(cursor->area.top + (int)(row - cursor->first), 0, 1, STYLE_MARK,
              row == cursor->selected ? "#" : "*");
}
