#include "ui/tui/tui.h"

#include <curses.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "ui/tui/screen.h"

enum { REFRESH_MILLISECONDS = 1000, ESCAPE_MILLISECONDS = 25 };

void tui_enter(struct tui *tui, const struct screen *screen)
{
    if (tui->depth < MOST_SCREENS)
        tui->screens[tui->depth++] = screen;
}

void tui_leave(struct tui *tui)
{
    tui->depth--;
}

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

uint64_t move_within(uint64_t position, int64_t movement, uint64_t last)
{
    int64_t moved = (int64_t)position + movement;
    return moved < 0 ? 0 : (uint64_t)moved > last ? last : (uint64_t)moved;
}

bool key_is_enter(int key)
{
    return key == '\n' || key == '\r' || key == KEY_ENTER;
}

static struct area body_area(void)
{
    return (struct area){.top = 1, .height = LINES > 2 ? LINES - 2 : 0, .width = COLS};
}

static void draw(struct tui *tui)
{
    const struct screen *screen = tui->screens[tui->depth - 1];
    struct buffer title = {0};
    buffer_printf(&title, " roamtap  %" PRIu64 " finding%s%s%s  %s", tui->total, tui->total == 1 ? "" : "s",
                  tui->filter_text.s[0] ? " with " : "", tui->filter_text.s, tui->title);
    erase();
    draw_text(0, 0, COLS, STYLE_BAR, buffer_text(&title));
    screen->draw(tui, body_area());
    if (screen->keys)
        draw_text(LINES - 1, 0, COLS, STYLE_BAR, screen->keys);
    curs_set(!screen->keys);
    refresh();
    buffer_free(&title);
}

static void take_key(struct tui *tui, int key)
{
    const struct screen *screen = tui->screens[tui->depth - 1];
    if (key == KEY_RESIZE || screen->on_key(tui, key, body_area()))
        return;
    if (key == 'q')
        tui->depth = 0;
    else if (key == '?' && screen != &screen_help)
        tui_enter(tui, &screen_help);
    else if ((key == KEY_ESCAPE || key == KEY_LEFT || key == 'h' || key == '?') && tui->depth > 1)
        tui_leave(tui);
}

static void browse(struct tui *tui, int keyboard)
{
    int64_t version = store_data_version(tui->store);
    tui->total = store_count_findings(tui->store, &tui->filter);
    tui_enter(tui, &screen_findings);
    while (tui->depth && !store_error(tui->store)) {
        draw(tui);
        int key = getch();
        if (key != ERR)
            take_key(tui, key);
        else if (!isatty(keyboard))
            return; /* the terminal has hung up */
        if (version == store_data_version(tui->store))
            continue;
        version = store_data_version(tui->store);
        tui->total = store_count_findings(tui->store, &tui->filter);
    }
}

bool tui_run(struct store *store, const char *title, struct error *error)
{
    FILE *keyboard =
        isatty(STDIN_FILENO) ? stdin : fopen("/dev/tty", "re"); /* a capture may have come by a pipe */
    SCREEN *terminal = keyboard ? newterm(NULL, stdout, keyboard) : NULL;
    if (terminal) {
        struct tui tui = {.store = store, .title = title};
        cbreak();
        noecho();
        keypad(stdscr, TRUE);
        set_escdelay(ESCAPE_MILLISECONDS);
        timeout(REFRESH_MILLISECONDS);
        draw_init_styles();
        browse(&tui, fileno(keyboard));
        endwin();
        delscreen(terminal);
        document_free(&tui.finding);
        document_free(&tui.help);
    }
    if (keyboard && keyboard != stdin)
        fclose(keyboard);
    if (!terminal)
        return error_set(error,
                         "cannot use the terminal; is TERM (%s) set to a type that this machine knows?",
                         getenv("TERM") ? getenv("TERM") : "unset");
    return !store_error(store);
}
