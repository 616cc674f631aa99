#include "dissect/json/repair.h"

/* NUL and surrogates count as wrong. */
static bool is_sound_escape(struct bytes escape)
{
    uint64_t point = 0;
    if (escape.size >= 6 && escape.data[1] == 'u')
        return bytes_to_number(bytes_first(bytes_after(escape, 2), 4), 16, UINT16_MAX, &point) && point &&
               point >> 11 != 0x1b;
    return escape.size >= 2 && escape.data[1] && strchr("\"\\/bfnrt", escape.data[1]);
}

/* From after its opening quote; returns the place of the closing one. */
static size_t repair_string(uint8_t *text, size_t at, size_t size)
{
    for (; at < size && text[at] != '"'; at++)
        if (text[at] == '\\' && is_sound_escape((struct bytes){text + at, size - at}))
            at++;
        else if (text[at] == '\\' || text[at] < ' ' || text[at] > 0x7f)
            text[at] = '?';
    return at;
}

struct bytes json_repair(struct arena *arena, struct bytes text)
{
    uint8_t *copy = (uint8_t *)arena_copy(arena, text), *last_token = NULL;
    size_t at = 0;
    for (size_t depth = 0; copy && at < text.size; at++) {
        uint8_t c = copy[at];
        bool closes = c == '}' || c == ']';
        if (closes && last_token && *last_token == ',')
            *last_token = ' ';
        if (!ascii_is_blank(c))
            last_token = copy + at;
        if (c == '"')
            at = repair_string(copy, at + 1, text.size);
        depth += c == '{' || c == '[';
        if (closes && depth-- <= 1)
            return (struct bytes){copy, at + 1};
    }
    return (struct bytes){0};
}
