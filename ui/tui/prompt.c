#include "ui/tui/prompt.h"

#include <curses.h>

#include "ui/text/terminal.h"
#include "ui/tui/cursor.h"

enum { CONTROL_U = 21, DELETE = 127 };

void prompt_draw(const struct prompt *prompt)
{
    struct text line = text_printf("%s%s", prompt->lead, prompt->typed.s);
    struct bytes shown = bytes_of(line.s);
    while (shown.size && (int)text_width(shown) >= COLS)
        utf8_next(&shown);
    draw_foot(LINES - 2, prompt->error.message[0] ? prompt->error.message : prompt->hint, true);
    draw_text(LINES - 1, 0, COLS, STYLE_PLAIN, (const char *)shown.data);
    move(LINES - 1, (int)text_width(shown));
}

void prompt_take_key(struct prompt *prompt, struct tui *tui, int key)
{
    char *typed = prompt->typed.s;
    size_t size = strlen(typed);
    prompt->error.message[0] = '\0';
    if (key == KEY_ESCAPE || (key_is_enter(key) && prompt->accept(tui, typed, &prompt->error))) {
        prompt->accept = NULL;
    } else if (key == KEY_BACKSPACE || key == DELETE || key == '\b' || key == CONTROL_U) {
        while (size && ((typed[--size] & 0xc0) == 0x80 || key == CONTROL_U))
            continue;
        typed[size] = '\0';
    } else if (key >= ' ' && key <= UINT8_MAX && size + strlen(prompt->lead) + 1 < sizeof prompt->typed.s) {
        typed[size] = (char)key;
        typed[size + 1] = '\0';
    }
}
