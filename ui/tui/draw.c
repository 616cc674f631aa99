#include "ui/tui/draw.h"

#include <curses.h>
#include <langinfo.h>
#include <wchar.h>

#include "base/text.h"
#include "ui/text/terminal.h"

void draw_init_styles(void)
{
    static const short colours[SEVERITY_COUNT] = {-1, COLOR_CYAN, COLOR_YELLOW, COLOR_RED, COLOR_MAGENTA};
    if (!terminal_wants_colour() || !has_colors() || start_color() != OK)
        return;
    use_default_colors();
    for (int severity = SEVERITY_LOW; severity < SEVERITY_COUNT; severity++)
        init_pair((short)severity, colours[severity], -1);
}

bool draw_has_unicode(void)
{
    return strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
}

enum style style_of_severity(const char *name)
{
    enum severity severity = SEVERITY_INFO;
    severity_parse(bytes_of(name), &severity);
    return severity == SEVERITY_INFO ? STYLE_FAINT : (enum style)(STYLE_SEVERITY + (int)severity);
}

static void use_style(enum style style)
{
    static const attr_t attributes[] = {A_NORMAL, A_BOLD, A_DIM, A_REVERSE, A_REVERSE | A_BOLD};
    int severity = (int)style - STYLE_SEVERITY;
    attr_set(severity < 0                ? attributes[style]
             : severity >= SEVERITY_HIGH ? A_BOLD
                                         : A_NORMAL,
             (short)(severity > 0 && COLOR_PAIRS > severity ? severity : 0), NULL);
}

void draw_text(int line, int column, int width, enum style style, const char *text)
{
    struct buffer printable = {0};
    if (width > COLS - column)
        width = COLS - column;
    if (width <= 0 || move(line, column) == ERR)
        return;
    use_style(style);
    text_append_printable(&printable, bytes_of(text));
    for (struct bytes rest = buffer_bytes(&printable); rest.size;) {
        wchar_t character = (wchar_t)utf8_next(&rest);
        if (wcwidth(character) < 0)
            character = L'?'; /* the locale cannot show it */
        if (wcwidth(character) > width)
            break;
        width -= wcwidth(character);
        addnwstr(&character, 1);
    }
    for (; width > 0; width--)
        addch(' ');
    buffer_free(&printable);
}

void draw_rule(int line, int width)
{
    use_style(STYLE_FAINT);
    mvhline(line, 0, 0, width);
}

void draw_foot(int last_line, const char *text, bool wraps)
{
    struct bytes rest = bytes_of(text), first = text_cut_line(&rest, COLS > 1 ? (size_t)COLS - 1 : 1);
    struct error line;
    if (wraps && rest.size) {
        error_set(&line, " %.*s", BYTES_ARG(first));
        draw_text(last_line - 1, 0, COLS, STYLE_BAR, line.message);
        text = (const char *)rest.data;
    }
    error_set(&line, " %s", text);
    draw_text(last_line, 0, COLS, STYLE_BAR, line.message);
}
