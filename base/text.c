#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>

struct text text_printf(const char *format, ...)
{
    struct text text;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text.s, sizeof text.s, format, arguments);
    va_end(arguments);
    return text;
}

struct text text_of(struct bytes bytes)
{
    struct text text;
    bytes_copy_text(bytes, text.s, sizeof text.s);
    return text;
}

struct text text_lower(struct bytes bytes)
{
    struct text text = text_of(bytes);
    for (char *c = text.s; *c; c++)
        *c = (char)ascii_lower((uint8_t)*c);
    return text;
}

struct text text_pair(const char *first, const char *second)
{
    struct text text;
    size_t first_size = strnlen(first, sizeof text.s - 2),
           second_size = strnlen(second, sizeof text.s - 2 - first_size);
    memcpy(text.s, first, first_size);
    text.s[first_size] = ' ';
    memcpy(text.s + first_size + 1, second, second_size);
    text.s[first_size + 1 + second_size] = '\0';
    return text;
}

char *text_put_number(char *out, uint64_t number, size_t digits)
{
    size_t size = 1;
    for (uint64_t rest = number / 10; rest; rest /= 10)
        size++;
    size = size < digits ? digits : size;
    for (size_t i = size; i-- > 0; number /= 10)
        out[i] = (char)('0' + number % 10);
    return out + size;
}

void text_list_add(struct text *list, const char *item)
{
    *list = text_printf("%s%s%s", list->s, list->s[0] ? ", " : "", item);
}

bool error_set(struct error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return false;
}

int32_t utf8_next(struct bytes *text)
{
    static const int32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    struct bytes all = *text;
    uint8_t lead = all.data[0];
    *text = bytes_after(all, 1);
    if (lead < 0x80)
        return lead;
    size_t size = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc0 || lead > 0xf4 || all.size < size)
        return -1;
    int32_t point = lead & (0x7f >> size);
    for (size_t i = 1; i < size; i++) {
        if ((all.data[i] & 0xc0) != 0x80)
            return -1;
        point = point << 6 | (all.data[i] & 0x3f);
    }
    if (point < least[size] || point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff))
        return -1;
    *text = bytes_after(all, size);
    return point;
}

void text_append_valid(struct buffer *out, struct bytes text)
{
    struct bytes run = text;
    while (text.size) {
        size_t ascii = 0;
        while (ascii + 1 < text.size && (uint8_t)(text.data[ascii] - 1) < 0x7f)
            ascii++;
        text = bytes_after(text, ascii);
        size_t good = run.size - text.size;
        if (utf8_next(&text) > 0)
            continue;
        buffer_append(out, bytes_first(run, good));
        buffer_append_text(out, "\xef\xbf\xbd");
        run = text;
    }
    buffer_append(out, run);
}

/* Controls, and the marks that reorder or break a line. */
static bool steers_terminal(int32_t point)
{
    return point < 0x20 || (point >= 0x7f && point < 0xa0) || point == 0x200e || point == 0x200f ||
           (point >= 0x2028 && point <= 0x202e) || (point >= 0x2066 && point <= 0x2069);
}

void text_append_printable(struct buffer *out, struct bytes text)
{
    while (text.size) {
        struct bytes before = text;
        int32_t point = utf8_next(&text);
        if (point < 0x80 && steers_terminal(point))
            buffer_printf(out, "\\x%02x", before.data[0]);
        else if (steers_terminal(point))
            buffer_printf(out, "\\u%04x", (unsigned)point);
        else
            buffer_append(out, bytes_first(before, before.size - text.size));
    }
}

static size_t edit_distance(struct bytes a, struct bytes b)
{
    size_t row[64];
    b = bytes_first(b, COUNT_OF(row) - 1);
    for (size_t j = 0; j < COUNT_OF(row); j++)
        row[j] = j;
    for (size_t i = 0; i < a.size; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= b.size; j++) {
            size_t replace = diagonal + (ascii_lower(a.data[i]) != ascii_lower(b.data[j - 1]));
            diagonal = row[j];
            row[j] = size_min(replace, size_min(row[j], row[j - 1]) + 1);
        }
    }
    return row[b.size];
}

const char *text_nearest(struct bytes word, const char *const *names, size_t count)
{
    const char *nearest = "";
    size_t fewest = SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        struct bytes name = bytes_of(names[i]);
        /* A part of a name ("arp") means that name, however much is left out. */
        bool is_part = word.size >= 3 && bytes_find(name, word) != SIZE_MAX;
        size_t edits = is_part ? 1 : edit_distance(bytes_first(word, 64), name);
        if (edits < fewest) {
            fewest = edits;
            nearest = names[i];
        }
    }
    return nearest;
}
