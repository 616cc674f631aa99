#include "dissect/http/body.h"

#define ZLIB_CONST
#include <zlib.h>

#include "dissect/http/uri.h"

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
    return bytes_ends_nocase(bytes_trim(bytes_before(content_type, ';')), "json");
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

static json_t *form_to_json(struct dissector *dissector, struct bytes form)
{
    json_t *object = json_object();
    for (struct bytes name, value; uri_next_parameter(dissector, &form, &name, &value);)
        json_object_set_new(object, text_of(name).s,
                            json_stringn(value.size ? (const char *)value.data : "", value.size));
    return object;
}

static json_t *parse_plain(struct dissector *dissector, struct bytes type, struct bytes body,
                           struct text *fault)
{
    struct text unclaimed;
    if (bytes_starts_nocase(type, "application/x-www-form-urlencoded") ||
        (!type.size && bytes_starts(body, "grant_type=")))
        return form_to_json(dissector, body);
    if (names_json(type) && bytes_starts(bytes_trim(body), "--"))
        type = (struct bytes){0}; /* some label a multipart body so */
    if (names_json(type))
        return json_parse(body, fault);
    struct bytes boundary = declared_boundary(type);
    bool is_multipart = bytes_starts_nocase(type, "multipart/");
    if (!is_multipart && looks_like_json(body))
        return json_parse(body, type.size ? &unclaimed : fault);
    if (!is_multipart && type.size)
        return NULL;
    if (!boundary.size)
        boundary = apparent_boundary(body);
    struct bytes part;
    if (boundary.size && find_json_part(body, boundary, &part))
        return json_parse(part, fault);
    if (is_multipart && bytes_find(body, boundary) == SIZE_MAX)
        *fault = text_printf("the multipart body does not hold its boundary");
    return NULL;
}

json_t *http_body_json(struct dissector *dissector, const struct http_message *http, struct text *fault)
{
    struct bytes body = http->body;
    struct buffer unpacked = {0};
    struct text unsure;
    if (body.size == 0)
        return NULL;
    if (http->lacks_body_bytes)
        fault = &unsure;
    if (bytes_starts(body, "\x1f\x8b") || bytes_is_nocase(http_header(http, "content-encoding"), "deflate")) {
        enum unpacking unpacking = unpack(dissector, body, &unpacked);
        if (unpacking == DAMAGED)
            *fault = text_printf("the compressed body is damaged");
        body = bytes_first(buffer_bytes(&unpacked), unpacking == UNPACKED ? SIZE_MAX : 0);
    }
    json_t *json = body.size ? parse_plain(dissector, http_header(http, "content-type"), body, fault) : NULL;
    buffer_free(&unpacked);
    if (!http->lacks_body_bytes || json_is_object(json) || json_is_array(json))
        return json;
    json_decref(json);
    return NULL;
}
