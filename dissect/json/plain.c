#include "dissect/json/plain.h"

#include "base/reader.h"

enum { MOST_DEPTH = 32, MOST_DIGITS = 18 };

static json_t *read_value(struct reader *reader, int depth);

static uint8_t peek_token(struct reader *reader)
{
    for (uint8_t c;; read_skip(reader, 1))
        if ((c = reader_peek(reader)) != ' ' && c != '\n' && c != '\t' && c != '\r')
            return c;
}

static bool take_token(struct reader *reader, uint8_t token)
{
    return peek_token(reader) == token && read_u8(reader);
}

static bool read_string(struct reader *reader, struct bytes *string)
{
    if (!take_token(reader, '"'))
        return false;
    struct bytes rest = reader_rest(reader);
    size_t size = 0;
    while (size < rest.size && rest.data[size] >= ' ' && rest.data[size] < 0x80 && rest.data[size] != '"' &&
           rest.data[size] != '\\')
        size++;
    *string = read_bytes(reader, size);
    return read_u8(reader) == '"';
}

static json_t *read_integer(struct reader *reader)
{
    json_int_t sign = take_token(reader, '-') ? -1 : 1, value = 0;
    bool begins_with_zero = reader_peek(reader) == '0';
    int digits = 0;
    for (; digits < MOST_DIGITS && ascii_is_digit(reader_peek(reader)); digits++)
        value = value * 10 + (read_u8(reader) - '0');
    return digits == 0 || (begins_with_zero && digits > 1) ? NULL : json_integer(sign * value);
}

static bool read_member(struct reader *reader, json_t *object, int depth)
{
    struct bytes name;
    size_t size = json_object_size(object);
    return read_string(reader, &name) && take_token(reader, ':') &&
           json_object_setn_new_nocheck(object, (const char *)name.data, name.size,
                                        read_value(reader, depth)) == 0 &&
           json_object_size(object) > size;
}

static json_t *read_container(struct reader *reader, int depth)
{
    uint8_t end = read_u8(reader) == '{' ? '}' : ']';
    json_t *container = end == '}' ? json_object() : json_array();
    bool ok = container && depth < MOST_DEPTH;
    if (ok && peek_token(reader) != end) {
        do
            ok = end == '}' ? read_member(reader, container, depth + 1)
                            : json_array_append_new(container, read_value(reader, depth + 1)) == 0;
        while (ok && take_token(reader, ','));
    }
    if (ok && take_token(reader, end))
        return container;
    json_decref(container);
    return NULL;
}

static json_t *read_word(struct reader *reader, const char *word, json_t *value)
{
    return bytes_is(read_bytes(reader, strlen(word)), word) ? value : NULL;
}

static json_t *read_value(struct reader *reader, int depth)
{
    struct bytes string;
    switch (peek_token(reader)) {
    case '{':
    case '[': return read_container(reader, depth);
    case '"':
        return read_string(reader, &string) ? json_stringn_nocheck((const char *)string.data, string.size)
                                            : NULL;
    case 't': return read_word(reader, "true", json_true());
    case 'f': return read_word(reader, "false", json_false());
    case 'n': return read_word(reader, "null", json_null());
    default: return read_integer(reader);
    }
}

json_t *json_parse_plain(struct bytes text)
{
    struct reader reader = reader_of(text);
    json_t *json = read_value(&reader, 0);
    peek_token(&reader);
    if (reader.left == 0)
        return json;
    json_decref(json);
    return NULL;
}
