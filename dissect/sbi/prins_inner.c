#include "dissect/sbi/prins_inner.h"

#include "dissect/sbi/values.h"

#define INDEX_NAME "encBlockIndex"

static void add_header(struct sbi_reading *reading, struct http_message *inner, const char *name,
                       struct bytes value)
{
    if (value.size)
        LIST_ADD(reading->dissector, inner->headers, header_of(bytes_of(name), value));
}

static void read_request_line(struct sbi_reading *reading, const json_t *line, struct http_message *inner)
{
    struct bytes query = json_text(line, "queryFragment");
    bytes_skip(&query, "?");
    add_header(reading, inner, ":method", json_text(line, "method"));
    add_header(reading, inner, ":authority", json_text(line, "authority"));
    add_header(reading, inner, ":path",
               sbi_join(reading, json_text(line, "path"), query.size ? "?" : "", query));
}

/* "201", or a whole status line. */
static void read_status_line(struct sbi_reading *reading, struct bytes line, struct http_message *inner)
{
    uint64_t status = 0;
    if (bytes_starts(line, "HTTP/"))
        bytes_cut(&line, ' ');
    line = bytes_before(line, ' ');
    if (bytes_to_number(line, 10, 999, &status))
        add_header(reading, inner, ":status", line);
}

/* An encrypted header keeps its name, and its value is unknown. */
static void read_headers(struct sbi_reading *reading, const json_t *headers, struct http_message *inner)
{
    size_t index;
    const json_t *item;
    json_array_foreach(headers, index, item) {
        const json_t *value = json_member(item, "value");
        struct header header =
            header_of(json_text(item, "header"),
                      json_is_object(value) ? json_text(value, "headerval") : json_bytes(value));
        if (header.name.size)
            LIST_ADD(reading->dissector, inner->headers, header);
    }
}

/* An encrypted value stays in its place as {"encBlockIndex": n}, so that it reads as unknown, not as absent.
 */
static json_t *rebuild_body(const json_t *payload)
{
    json_t *body = NULL, *item;
    size_t index;
    json_array_foreach(payload, index, item) {
        json_t *value = json_member(item, "value");
        if (value && ie_location_parse(json_text(item, "ieValueLocation")) == IE_BODY)
            json_put(&body, json_text(item, "iePath"), json_deep_copy(value));
    }
    return body;
}

struct tape *prins_rebuild(struct sbi_reading *reading, const json_t *block, struct http_message *inner)
{
    if (inner->is_request)
        read_request_line(reading, json_member(block, "requestLine"), inner);
    else
        read_status_line(reading, json_text(block, "statusLine"), inner);
    read_headers(reading, json_member(block, "headers"), inner);
    http_index_headers(inner);
    return tape_from_jansson(&reading->dissector->scratch, &sbi_dictionary,
                             rebuild_body(json_member(block, "payload")));
}

/* Takes the text up to the end of the next index, which may stand inside a string. */
static bool next_index(struct bytes *text, uint64_t *index)
{
    for (size_t at; (at = bytes_find(*text, bytes_of(INDEX_NAME))) != SIZE_MAX;) {
        *text = bytes_after(*text, at + strlen(INDEX_NAME));
        while (text->size && text->data[0] && strchr("\\\": ", text->data[0]))
            *text = bytes_after(*text, 1);
        size_t digits = 0;
        while (digits < text->size && ascii_is_digit(text->data[digits]))
            digits++;
        struct bytes number = bytes_first(*text, digits);
        *text = bytes_after(*text, digits);
        if (bytes_to_number(number, 10, UINT32_MAX, index))
            return true;
    }
    return false;
}

struct decrypted {
    json_t *values;
    size_t first_index;
    size_t bytes_left; /* an index may be repeated, so that a small block could grow to any size */
};

/* TS 29.573 does not say whether the first value has index 0 or 1; its examples use 1. */
static size_t first_index_in(struct bytes aad)
{
    for (uint64_t index = 0; next_index(&aad, &index);)
        if (index == 0)
            return 0;
    return 1;
}

static json_t *take_value(struct decrypted *decrypted, uint64_t index)
{
    json_t *value = json_array_get(decrypted->values, (size_t)index - decrypted->first_index);
    size_t size = value ? json_dumpb(value, NULL, 0, JSON_ENCODE_ANY | JSON_COMPACT) : 0;
    if (!size || size > decrypted->bytes_left)
        return NULL;
    decrypted->bytes_left -= size;
    return value;
}

static void fill_in_entries(json_t *entries, struct decrypted *decrypted);

static json_t *filled(json_t *value, struct decrypted *decrypted)
{
    const json_t *index = json_member(value, INDEX_NAME);
    json_t *plain =
        json_is_integer(index) ? take_value(decrypted, (uint64_t)json_integer_value(index)) : NULL;
    if (!plain)
        fill_in_entries(value, decrypted);
    return plain ? plain : value;
}

static void fill_in_entries(json_t *entries, struct decrypted *decrypted)
{
    size_t index;
    const char *key;
    json_t *value;
    json_array_foreach(entries, index, value)
        json_array_set(entries, index, filled(value, decrypted));
    json_object_foreach(entries, key, value)
        json_object_iter_set(entries, json_object_key_to_iter(key), filled(value, decrypted));
}

/* A path or a query has the index's JSON text in the place of a value. */
static void fill_in_text(json_t *string, struct decrypted *decrypted)
{
    struct buffer out = {0};
    struct bytes rest = json_bytes(string);
    for (size_t at; (at = bytes_find(rest, bytes_of("{\"" INDEX_NAME))) != SIZE_MAX;) {
        struct bytes mark = bytes_first(bytes_after(rest, at),
                                        bytes_before(bytes_after(rest, at), '}').size + 1),
                     inside = mark;
        uint64_t index = 0;
        const json_t *value = next_index(&inside, &index) ? take_value(decrypted, index) : NULL;
        const char *dumped =
            value && !json_is_string(value) ? json_dumps(value, JSON_ENCODE_ANY | JSON_COMPACT) : NULL;
        buffer_append(&out, bytes_first(rest, at));
        buffer_append(&out, json_is_string(value) ? json_bytes(value) : dumped ? bytes_of(dumped) : mark);
        rest = bytes_after(rest, at + mark.size);
    }
    if (out.size && buffer_append(&out, rest) && !out.failed)
        json_string_setn_nocheck(string, (const char *)out.data, out.size);
    buffer_free(&out);
}

void prins_fill_in(json_t *block, const struct tape *aad, const struct tape *values)
{
    if (!tape_is(values, TAPE_ARRAY))
        return;
    struct decrypted decrypted = {tape_to_jansson(values), first_index_in(aad->source),
                                  4 * values->source.size + 1024};
    fill_in_entries(block, &decrypted);
    fill_in_text(json_member(json_member(block, "requestLine"), "path"), &decrypted);
    fill_in_text(json_member(json_member(block, "requestLine"), "queryFragment"), &decrypted);
}
