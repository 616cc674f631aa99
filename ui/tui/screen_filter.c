/* The prompt for a filter, over the list. */
#include <curses.h>

#include "ui/filter_text.h"
#include "ui/terminal.h"
#include "ui/tui/screen.h"

enum { CONTROL_U = 21, DELETE = 127 };

void filter_prompt_open(struct tui *tui)
{
    tui->typed = tui->filter_text;
    tui->typing_error.message[0] = '\0';
    tui_enter(tui, &screen_filter);
}

bool filter_apply(struct tui *tui, const char *text)
{
    struct filter filter;
    if (!filter_parse(bytes_of(text), &filter, &tui->typing_error))
        return false;
    tui->filter = filter;
    tui->filter_text = text_of(bytes_trim(bytes_of(text)));
    tui->selected = 0;
    tui->total = store_count_findings(tui->store, &filter);
    return true;
}

static void draw(struct tui *tui, struct area area)
{
    int line = area.top + area.height;
    const char *hint = tui->typing_error.message[0]
                           ? tui->typing_error.message
                           : "partner:borealis severity>=high imsi:99970* rule:qos since:2h, or any words";
    struct bytes shown = bytes_of(tui->typed.s);
    while (shown.size && (int)text_width(shown) > area.width - 2)
        utf8_next(&shown);
    screen_findings.draw(tui, area);
    draw_text(line - 1, 0, area.width, STYLE_BAR, hint);
    draw_text(line, 0, area.width, STYLE_PLAIN, text_printf("/%.*s", BYTES_ARG(shown)).s);
    move(line, 1 + (int)text_width(shown));
}

static bool on_key(struct tui *tui, int key, struct area area)
{
    char *typed = tui->typed.s;
    size_t size = strlen(typed);
    (void)area;
    tui->typing_error.message[0] = '\0';
    if (key == KEY_ESCAPE || (key_is_enter(key) && filter_apply(tui, typed))) {
        tui_leave(tui);
    } else if (key == KEY_BACKSPACE || key == DELETE || key == '\b' || key == CONTROL_U) {
        while (size && ((typed[--size] & 0xc0) == 0x80 || key == CONTROL_U))
            continue;
        typed[size] = '\0';
    } else if (key >= ' ' && key <= UINT8_MAX && size + 1 < sizeof tui->typed.s) {
        typed[size] = (char)key;
        typed[size + 1] = '\0';
    }
    return true;
}

const struct screen screen_filter = {draw, on_key, NULL};
