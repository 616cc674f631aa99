#include "store/db/json_text.h"

static bool is_plain(uint8_t c)
{
    return (c >= ' ') & (c < 0x7f) & (c != '"') & (c != '\\');
}

static size_t count_plain(struct bytes text)
{
    size_t count = 0;
    while (count < text.size && is_plain(text.data[count]))
        count++;
    return count;
}

static void append_character(struct buffer *out, struct bytes *text, bool as_ascii)
{
    struct bytes before = *text;
    int32_t point = utf8_next(text);
    if (point == '"' || point == '\\')
        buffer_printf(out, "\\%c", point);
    else if (point >= 0xa0 && !as_ascii)
        buffer_append(out, bytes_first(before, before.size - text->size));
    else if (point > 0xffff)
        buffer_printf(out, "\\u%04x\\u%04x", 0xd800 | (point - 0x10000) >> 10, 0xdc00 | (point & 0x3ff));
    else
        buffer_printf(out, "\\u%04x", point < 0 ? 0xfffd : point);
}

static void append_escaped(struct buffer *out, struct bytes text, bool as_ascii)
{
    buffer_append_text(out, "\"");
    while (text.size) {
        size_t plain = count_plain(text);
        buffer_append(out, bytes_first(text, plain));
        text = bytes_after(text, plain);
        if (text.size)
            append_character(out, &text, as_ascii);
    }
    buffer_append_text(out, "\"");
}

bool json_append_string(struct buffer *out, struct bytes text, bool as_ascii)
{
    /* Without a branch, so that the compiler looks at many bytes at once. */
    uint8_t has_other = 0;
    for (size_t i = 0; i < text.size; i++)
        has_other |= !is_plain(text.data[i]);
    uint8_t *room = has_other || !text.size ? NULL : buffer_reserve(out, text.size + 2);
    if (!room) {
        append_escaped(out, text, as_ascii);
        return !has_other;
    }
    room[0] = room[text.size + 1] = '"';
    memcpy(room + 1, text.data, text.size);
    out->size += text.size + 2;
    return true;
}

static void append_integer(struct buffer *out, json_int_t value)
{
    char digits[24] = "-";
    char *end = text_put_number(digits + (value < 0), value < 0 ? 0 - (uint64_t)value : (uint64_t)value, 1);
    buffer_append(out, (struct bytes){(const uint8_t *)digits, (size_t)(end - digits)});
}

void json_member_text(struct buffer *out, const char *before, const char *text)
{
    buffer_append_text(out, before);
    if (text)
        json_append_string(out, bytes_of(text), true);
    else
        buffer_append_text(out, "null");
}

void json_member_number(struct buffer *out, const char *before, uint64_t number)
{
    buffer_append_text(out, before);
    append_integer(out, number < INT64_MAX ? (json_int_t)number : INT64_MAX);
}

void json_member_nonzero(struct buffer *out, const char *before, uint64_t number)
{
    if (number)
        json_member_number(out, before, number);
    else
        json_member_text(out, before, NULL);
}

void json_member_boolean(struct buffer *out, const char *before, bool value)
{
    buffer_append_text(out, before);
    buffer_append_text(out, value ? "true" : "false");
}

static void append_object(struct buffer *out, json_t *object)
{
    const char *name, *before = "{";
    json_t *value;
    json_object_foreach(object, name, value) {
        buffer_append_text(out, before);
        before = ",";
        json_append_string(out, bytes_of(name), true);
        buffer_append_text(out, ":");
        json_append(out, value);
    }
    buffer_append_text(out, json_object_size(object) ? "}" : "{}");
}

void json_append(struct buffer *out, const json_t *json)
{
    switch (json_typeof(json)) {
    case JSON_OBJECT: append_object(out, (json_t *)json); break;
    case JSON_ARRAY:
        for (size_t i = 0; i < json_array_size(json); i++) {
            buffer_append_text(out, i ? "," : "[");
            json_append(out, json_array_get(json, i));
        }
        buffer_append_text(out, json_array_size(json) ? "]" : "[]");
        break;
    case JSON_STRING:
        json_append_string(out, bytes_at((const uint8_t *)json_string_value(json), json_string_length(json)),
                           true);
        break;
    case JSON_INTEGER: append_integer(out, json_integer_value(json)); break;
    case JSON_REAL: {
        char digits[40];
        size_t size = json_dumpb(json, digits, sizeof digits, JSON_ENCODE_ANY);
        out->failed |= size == 0;
        buffer_append(out, (struct bytes){(const uint8_t *)digits, size_min(size, sizeof digits)});
        break;
    }
    default: buffer_append_text(out, json_is_null(json) ? "null" : json_is_true(json) ? "true" : "false");
    }
}
