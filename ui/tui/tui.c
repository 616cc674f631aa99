#include "ui/tui/tui.h"

#include <curses.h>
#include <stdlib.h>
#include <unistd.h>

#include "ui/tui/view.h"

enum { REFRESH_MILLISECONDS = 1000, ESCAPE_MILLISECONDS = 25, TAB_WIDTH = 15, WHEEL_LINES = 3 };

static void close_all(struct tui *tui)
{
    while (tui->depth)
        view_close(tui);
}

static void open_tab(struct tui *tui, enum tab tab)
{
    close_all(tui);
    if (tab == TAB_OVERVIEW)
        overview_open(tui);
    else
        list_open(tui, tab, "");
}

static bool has_room_for_tabs(void)
{
    return COLS >= TABS * TAB_WIDTH;
}

static void draw_tabs(const struct tui *tui)
{
    static const char *const names[TABS] = {"Overview", "Findings", "Subscribers", "Sessions", "N32 peers"};
    enum tab current = view_on_top(tui)->tab;
    int at = 0;
    for (enum tab tab = 0; tab < TABS; tab++)
        if (has_room_for_tabs() || tab == current) {
            draw_text(0, at, TAB_WIDTH, tab == current ? STYLE_STRONG : STYLE_BAR,
                      text_printf(tab == current ? "[%d %s]" : " %d %s", (int)tab + 1, names[tab]).s);
            at += TAB_WIDTH;
        }
    draw_text(0, at, COLS, STYLE_BAR,
              text_printf("%s  roamtap  %s", tui->shows_local_time ? "local" : "UTC", tui->title).s);
}

static void draw(struct tui *tui)
{
    struct view *view = view_on_top(tui);
    erase();
    view->kind->draw(tui, view, (struct area){.top = 1, .height = LINES > 2 ? LINES - 2 : 0, .width = COLS});
    draw_tabs(tui);
    draw_foot(LINES - 1, tui->notice.message[0] ? tui->notice.message : view->kind->keys,
              tui->notice.message[0]);
    if (tui->prompt.accept)
        prompt_draw(&tui->prompt);
    curs_set(tui->prompt.accept != NULL);
    refresh();
}

static void notify_top(struct tui *tui)
{
    if (view_on_top(tui)->kind->on_store_change)
        view_on_top(tui)->kind->on_store_change(tui, view_on_top(tui));
}

static void go_back(struct tui *tui)
{
    if (tui->depth == 1) {
        open_tab(tui, TAB_OVERVIEW);
        return;
    }
    view_close(tui);
    notify_top(tui);
}

/* Those of sngrep. F4 and F5 depend on the view. */
static int translate_function_key(int key)
{
    switch (key) {
    case KEY_F(1): return '?';
    case KEY_F(2): return 'e';
    case KEY_F(3):
    case KEY_F(7): return '/';
    case KEY_F(6): return 'f';
    default: return key;
    }
}

static void take_key(struct tui *tui, int key)
{
    struct view *view = view_on_top(tui);
    tui->notice.message[0] = '\0';
    if (tui->prompt.accept) {
        prompt_take_key(&tui->prompt, tui, key);
        return;
    }
    key = translate_function_key(key);
    if (view->kind->on_key(tui, view, key) || actions_take_key(tui, key))
        return;
    if (key == 'q')
        close_all(tui);
    else if (key == '?')
        help_open(tui);
    else if (key == 'u')
        tui->shows_local_time = !tui->shows_local_time;
    else if (key >= '1' && key < '1' + TABS)
        open_tab(tui, (enum tab)(key - '1'));
    else if (key == '\t' || key == KEY_BTAB)
        open_tab(tui, (view->tab + (key == '\t' ? 1 : TABS - 1)) % TABS);
    else if (key == KEY_ESCAPE || key == KEY_LEFT || key == 'h')
        go_back(tui);
}

static void take_mouse(struct tui *tui)
{
    MEVENT event;
    if (getmouse(&event) != OK || tui->prompt.accept)
        return;
    for (int i = 0; i < WHEEL_LINES && event.bstate & (BUTTON4_PRESSED | BUTTON5_PRESSED); i++)
        take_key(tui, event.bstate & BUTTON4_PRESSED ? KEY_UP : KEY_DOWN);
    if (!(event.bstate & BUTTON1_PRESSED))
        return;
    if (event.y > 0)
        take_key(tui, KEY_CLICK + event.y);
    else if (has_room_for_tabs() && event.x < TABS * TAB_WIDTH)
        open_tab(tui, (enum tab)(event.x / TAB_WIDTH));
}

static void browse(struct tui *tui, int keyboard)
{
    int64_t version = store_data_version(tui->store);
    overview_open(tui);
    while (tui->depth && !store_error(tui->store)) {
        struct view *view = view_on_top(tui);
        bool is_busy = view->kind->work && view->kind->work(tui, view);
        draw(tui);
        timeout(is_busy ? 0 : REFRESH_MILLISECONDS);
        int key = getch();
        if (key == KEY_MOUSE)
            take_mouse(tui);
        else if (key != ERR && key != KEY_RESIZE)
            take_key(tui, key);
        else if (!isatty(keyboard))
            break; /* the terminal has hung up */
        int64_t seen = key == ERR && !is_busy ? store_data_version(tui->store) : version;
        if (seen != version)
            notify_top(tui);
        version = seen;
    }
    close_all(tui);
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
        mousemask(BUTTON1_PRESSED | BUTTON4_PRESSED | BUTTON5_PRESSED, NULL);
        mouseinterval(0);
        draw_init_styles();
        browse(&tui, fileno(keyboard));
        endwin();
        delscreen(terminal);
        wireshark_stop(&tui.wireshark);
    }
    if (keyboard && keyboard != stdin)
        fclose(keyboard);
    if (!terminal)
        return error_set(error,
                         "cannot use the terminal; is TERM (%s) set to a type that this machine knows?",
                         getenv("TERM") ? getenv("TERM") : "unset");
    return !store_error(store);
}
