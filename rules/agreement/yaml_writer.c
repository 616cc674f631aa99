#include "rules/agreement/yaml_writer.h"

#include <ctype.h>

void yaml_append_quoted(struct buffer *out, struct bytes text)
{
    buffer_append_text(out, "\"");
    while (text.size) {
        struct bytes before = text;
        int32_t point = utf8_next(&text);
        bool is_unprintable = point < 0x20 || (point >= 0x7f && point <= 0xa0) || point == 0x2028 ||
                              point == 0x2029 || (point >= 0xfeff && point <= 0xffff);
        if (is_unprintable || point == '"' || point == '\\')
            buffer_printf(out, "\\u%04x", point < 0 ? 0xfffd : point);
        else
            buffer_append(out, bytes_first(before, before.size - text.size));
    }
    buffer_append_text(out, "\"");
}

void yaml_append_scalar(struct buffer *out, struct bytes text)
{
    bool is_plain =
        text.size && isalnum(text.data[0]) && !bytes_is_digits(text) && !bytes_is_nocase(text, "null");
    for (size_t i = 0; i < text.size; i++)
        is_plain &=
            text.data[i] < 0x80 && (isalnum(text.data[i]) || (text.data[i] && strchr(".-_/ ", text.data[i])));
    if (is_plain)
        buffer_append(out, text);
    else
        yaml_append_quoted(out, text);
}

void yaml_list_add(struct yaml_list *list, const char *item)
{
    if (list->count++)
        buffer_append_text(list->out, ", ");
    else
        buffer_printf(list->out, "%s%s: [", list->indent, list->key);
    yaml_append_scalar(list->out, bytes_of(item));
}

void yaml_list_end(struct yaml_list *list, const char *comment)
{
    if (list->count)
        buffer_printf(list->out, "]%s%s\n", comment ? "  # " : "", comment ? comment : "");
    list->count = 0;
}
