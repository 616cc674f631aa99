#include "dissect/http/body.h"

#define ZLIB_CONST
#include <zlib.h>

#include "dissect/http/uri.h"
#include "dissect/json/repair.h"

enum { GZIP_OR_ZLIB = 32, CHUNK = 16384 };

enum unpacking { UNPACKED, DAMAGED, TOO_LARGE };

static enum unpacking decompress(struct bytes packed, size_t most, struct buffer *out)
{
    z_stream stream = {.next_in = packed.data, .avail_in = (uInt)packed.size};
    int status = inflateInit2(&stream, MAX_WBITS + GZIP_OR_ZLIB);
    while (status == Z_OK && out->size <= most && (stream.next_out = buffer_reserve(out, CHUNK))) {
        stream.avail_out = CHUNK;
        status = inflate(&stream, Z_NO_FLUSH);
        out->size += CHUNK - stream.avail_out;
    }
    inflateEnd(&stream);
    return status == Z_STREAM_END ? UNPACKED : status == Z_OK || status == Z_MEM_ERROR ? TOO_LARGE : DAMAGED;
}

static enum unpacking unpack(struct dissector *dissector, struct bytes packed, struct buffer *out)
{
    size_t allowed = inflation_allowed(dissector, packed.size);
    enum unpacking unpacking = decompress(packed, size_min(allowed, MOST_BODY_BYTES), out);
    inflation_spend(dissector, packed.size, out->size);
    if (unpacking == TOO_LARGE)
        hit_limit(dissector, allowed < MOST_BODY_BYTES ? LIMIT_INFLATION : LIMIT_BODY_BYTES);
    return unpacking;
}

static bool looks_like_json(struct bytes body)
{
    bytes_skip(&body, "\xef\xbb\xbf");
    body = bytes_trim(body);
    return bytes_starts(body, "{") || bytes_starts(body, "[");
}

static bool names_json(struct bytes content_type)
{
    return bytes_is(content_type, "application/json") ||
           bytes_ends_nocase(bytes_trim(bytes_before(content_type, ';')), "json");
}

static struct bytes declared_boundary(struct bytes content_type)
{
    while (content_type.size) {
        bytes_cut(&content_type, ';');
        struct bytes name = content_type;
        struct bytes value = bytes_trim(bytes_after(name, bytes_before(name, '=').size + 1));
        bool is_boundary = bytes_is_nocase(bytes_trim(bytes_before(name, '=')), "boundary"),
             is_quoted = bytes_skip(&value, "\"");
        if (is_boundary)
            return is_quoted ? bytes_before(value, '"') : bytes_trim(bytes_before(value, ';'));
        if (is_quoted)
            content_type = bytes_after(value, bytes_before(value, '"').size);
    }
    return (struct bytes){0};
}

/* Where the header is lost, the first line that begins with two dashes gives the boundary. */
static struct bytes apparent_boundary(struct bytes body)
{
    while (body.size) {
        struct bytes line = bytes_trim(bytes_cut(&body, '\n'));
        if (bytes_skip(&line, "--"))
            return line;
    }
    return (struct bytes){0};
}

/* Returns what stands before the next delimiter line, and leaves what follows that line in `rest`. */
static struct bytes cut_at_delimiter(struct bytes *rest, struct bytes boundary)
{
    struct bytes all = *rest;
    while (rest->size) {
        size_t before = all.size - rest->size;
        struct bytes line = bytes_cut(rest, '\n');
        if (!bytes_skip(&line, "--") || !bytes_equal(bytes_first(line, boundary.size), boundary))
            continue;
        line = bytes_trim(bytes_after(line, boundary.size));
        if (bytes_starts(line, "--"))
            rest->size = 0;
        if (line.size == 0 || rest->size == 0)
            return bytes_first(all, before);
    }
    return all;
}

static bool find_json_part(struct bytes body, struct bytes boundary, struct bytes *json)
{
    for (cut_at_delimiter(&body, boundary); body.size;) {
        struct bytes part = cut_at_delimiter(&body, boundary), type = {0};
        while (part.size && !looks_like_json(bytes_first(part, 1))) {
            struct bytes line = bytes_trim(bytes_cut(&part, '\n'));
            if (line.size == 0)
                break;
            if (bytes_is_nocase(bytes_trim(bytes_cut(&line, ':')), "content-type"))
                type = line;
        }
        *json = bytes_trim(part);
        if (json->size && (type.size ? names_json(type) : looks_like_json(*json)))
            return true;
    }
    return false;
}

static struct tape *parse_form(struct dissector *dissector, const struct dictionary *dictionary,
                               struct bytes form)
{
    json_t *object = json_object();
    for (struct bytes name, value; uri_next_parameter(dissector, &form, &name, &value);)
        json_object_set_new(object, text_of(name).s,
                            json_stringn(value.size ? (const char *)value.data : "", value.size));
    struct tape *tape = tape_from_jansson(&dissector->scratch, dictionary, object);
    json_decref(object);
    return tape;
}

/* The JSON text of a body; empty if it has none. `is_claimed` says that nothing else may stand there. */
static struct bytes find_json(struct bytes type, struct bytes body, bool *is_claimed, struct text *fault)
{
    *is_claimed = true;
    if (names_json(type) && !bytes_starts(bytes_trim(body), "--"))
        return body;
    if (names_json(type))
        type = (struct bytes){0}; /* some label a multipart body so */
    bool is_multipart = bytes_starts_nocase(type, "multipart/");
    if (!is_multipart && looks_like_json(body)) {
        *is_claimed = !type.size;
        return body;
    }
    if (!is_multipart && type.size)
        return (struct bytes){0};
    struct bytes boundary = declared_boundary(type), part;
    if (!boundary.size)
        boundary = apparent_boundary(body);
    if (boundary.size && find_json_part(body, boundary, &part))
        return part;
    if (is_multipart && bytes_find(body, boundary) == SIZE_MAX)
        *fault = text_printf("the multipart body does not hold its boundary");
    return (struct bytes){0};
}

/* In scratch memory; empty if it cannot be unpacked. */
static struct bytes unpacked_body(struct dissector *dissector, struct bytes packed, struct text *fault)
{
    struct buffer unpacked = {0};
    enum unpacking unpacking = unpack(dissector, packed, &unpacked);
    if (unpacking == DAMAGED)
        *fault = text_printf("the compressed body is damaged");
    struct bytes body =
        unpacking == UNPACKED ? arena_keep(&dissector->scratch, buffer_bytes(&unpacked)) : (struct bytes){0};
    buffer_free(&unpacked);
    return body;
}

struct http_body http_body_parse(struct dissector *dissector, const struct http_message *http,
                                 const struct dictionary *dictionary, struct text *fault)
{
    struct bytes body = http->body, type = http_value(http, HEADER_CONTENT_TYPE);
    struct text unsure;
    if (http->lacks_body_bytes)
        fault = &unsure;
    if (body.size && (bytes_starts(body, "\x1f\x8b") ||
                      bytes_is_nocase(http_value(http, HEADER_CONTENT_ENCODING), "deflate")))
        body = unpacked_body(dissector, body, fault);
    if (!body.size)
        return (struct http_body){0};
    if (bytes_starts_nocase(type, "application/x-www-form-urlencoded") ||
        (!type.size && bytes_starts(body, "grant_type=")))
        return (struct http_body){.json = parse_form(dissector, dictionary, body)};
    bool is_claimed = false;
    struct bytes text = find_json(type, body, &is_claimed, fault);
    struct tape *json =
        text.size ? tape_parse(&dissector->scratch, dictionary, text, is_claimed ? fault : &unsure) : NULL;
    if (http->lacks_body_bytes)
        return (struct http_body){.json = json && json->type >= TAPE_ARRAY ? json : NULL};
    if (json || !text.size)
        return (struct http_body){.json = json};
    return (struct http_body){
        tape_parse(&dissector->scratch, dictionary, json_repair(&dissector->scratch, text), &unsure),
        .is_repaired = true};
}
