#include "dissect/json/parse.h"

#include "dissect/json/scan.h"

struct tape *tape_parse(struct arena *arena, const struct dictionary *dictionary, struct bytes text,
                        struct text *fault)
{
    struct tape *tape = tape_scan(arena, dictionary, text, false);
    if (tape)
        return tape;
    json_t *json = json_parse(text, fault);
    tape = tape_from_jansson(arena, dictionary, json);
    json_decref(json);
    return tape;
}

struct tape *tape_parse_base64(struct arena *arena, const struct dictionary *dictionary, struct bytes encoded,
                               struct text *fault)
{
    struct bytes text;
    if (base64_decode(arena, encoded, &text))
        return text.data ? tape_parse(arena, dictionary, text, fault) : NULL;
    *fault = text_printf("it is not base64url");
    return NULL;
}

static int collect(const char *text, size_t size, void *out)
{
    return buffer_append(out, (struct bytes){(const uint8_t *)text, size}) ? 0 : -1;
}

struct tape *tape_from_jansson(struct arena *arena, const struct dictionary *dictionary, const json_t *json)
{
    struct buffer text = {0};
    bool is_written =
        json &&
        json_dump_callback(json, collect, &text, JSON_COMPACT | JSON_ENSURE_ASCII | JSON_ENCODE_ANY) == 0 &&
        !text.failed;
    struct bytes copy = is_written ? arena_keep(arena, buffer_bytes(&text)) : (struct bytes){0};
    buffer_free(&text);
    return tape_scan(arena, dictionary, copy, true);
}

static json_t *container_to_jansson(const struct tape *value)
{
    json_t *container = value->type == TAPE_ARRAY ? json_array() : json_object();
    TAPE_EACH(item, value)
    {
        json_t *child = tape_to_jansson(item);
        if (value->type == TAPE_ARRAY ? json_array_append_new(container, child)
                                      : json_object_setn_new_nocheck(container, (const char *)item->name.data,
                                                                     item->name.size, child)) {
            json_decref(container);
            return NULL;
        }
    }
    return container;
}

json_t *tape_to_jansson(const struct tape *value)
{
    uint64_t whole = 0;
    if (!value)
        return NULL;
    switch (value->type) {
    case TAPE_NULL: return json_null();
    case TAPE_FALSE: return json_false();
    case TAPE_TRUE: return json_true();
    case TAPE_STRING: return json_stringn_nocheck((const char *)value->text.data, value->text.size);
    case TAPE_NUMBER:
        return bytes_to_number(value->source, 10, INT64_MAX, &whole)
                   ? json_integer((json_int_t)whole)
                   : json_loadb((const char *)value->source.data, value->source.size, JSON_DECODE_ANY, NULL);
    default: return container_to_jansson(value);
    }
}
