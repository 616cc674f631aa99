#include "ui/text/terminal.h"

#include <stdarg.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <wchar.h>

#include "base/text.h"

enum { PAGE_WIDTH = 100, LEAST_WIDTH = 40 };

static void print_escaped(FILE *out, const char *format, va_list arguments)
{
    char *raw = NULL;
    struct buffer printable = {0};
    if (vasprintf(&raw, format, arguments) < 0)
        return;
    text_append_printable(&printable, bytes_of(raw));
    fputs(buffer_text(&printable), out);
    buffer_free(&printable);
    free(raw);
}

/* Control characters are shown escaped, so the line's end is not part of the format. */
PRINTF_LIKE(2, 3) static void print_safe(FILE *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_escaped(out, format, arguments);
    va_end(arguments);
}

void print_line(FILE *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_escaped(out, format, arguments);
    va_end(arguments);
    fputc('\n', out);
}

void complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    flockfile(stderr);
    fputs("roamtap: ", stderr);
    print_escaped(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    funlockfile(stderr);
}

static size_t character_width(int32_t point)
{
    int width = point < 0x80 ? 1 : wcwidth((wchar_t)point);
    return width < 0 ? 1 : (size_t)width;
}

struct bytes text_cut_line(struct bytes *text, size_t width)
{
    struct bytes rest = *text;
    size_t used = 0, fits = 0, last_blank = 0;
    while (rest.size) {
        if (rest.data[0] == ' ' && fits)
            last_blank = fits;
        used += character_width(utf8_next(&rest));
        if (used > width && fits)
            break;
        fits = text->size - rest.size;
    }
    struct bytes line = bytes_first(*text, fits < text->size && last_blank ? last_blank : fits);
    *text = bytes_after(*text, line.size);
    bytes_skip(text, " ");
    return line;
}

size_t terminal_width(FILE *out)
{
    struct winsize size = {0};
    return ioctl(fileno(out), TIOCGWINSZ, &size) == 0 && size.ws_col >= LEAST_WIDTH ? size.ws_col : 0;
}

size_t page_width(FILE *out)
{
    size_t width = terminal_width(out);
    return width ? size_min(width, PAGE_WIDTH) : PAGE_WIDTH;
}

void print_wrapped(FILE *out, int indent, const char *text)
{
    for (struct bytes rest = bytes_of(text); rest.size;) {
        struct bytes line = text_cut_line(&rest, page_width(out) - (size_t)indent);
        print_line(out, "%*s%.*s", indent, "", BYTES_ARG(line));
    }
}

/* As many parts as fit, and at least one. */
static struct bytes take_parts(struct bytes *rest, size_t width)
{
    size_t size = 0;
    for (size_t end = 1; end <= rest->size && (!size || text_width(bytes_first(*rest, end)) <= width); end++)
        if (end == rest->size || bytes_starts(bytes_after(*rest, end), "  "))
            size = end;
    struct bytes parts = bytes_first(*rest, size);
    *rest = bytes_after(*rest, size + strlen("  "));
    return parts;
}

void print_parts(FILE *out, int first_indent, int indent, const char *parts)
{
    size_t width = terminal_width(out);
    for (struct bytes rest = bytes_of(parts); rest.size; first_indent = indent) {
        struct bytes line = width ? take_parts(&rest, width - (size_t)indent) : bytes_cut(&rest, '\0');
        print_line(out, "%*s%.*s", first_indent, "", BYTES_ARG(line));
    }
}

bool terminal_wants_colour(void)
{
    const char *no_colour = getenv("NO_COLOR"), *term = getenv("TERM");
    return !(no_colour && *no_colour) && term && strcmp(term, "dumb") != 0;
}

void print_severity(FILE *out, const char *severity)
{
    static const char *const styles[SEVERITY_COUNT] = {"2", "36", "33", "1;31", "1;35"};
    enum severity level = SEVERITY_INFO;
    bool in_colour =
        severity_parse(bytes_of(severity), &level) && terminal_wants_colour() && isatty(fileno(out));
    if (in_colour)
        fprintf(out, "\033[%sm", styles[level]);
    print_safe(out, "%-8s", severity);
    if (in_colour)
        fputs("\033[0m", out);
}

size_t text_width(struct bytes text)
{
    size_t width = 0;
    while (text.size)
        width += character_width(utf8_next(&text));
    return width;
}
