#include "dissect/http/uri.h"

struct bytes uri_host(struct bytes authority)
{
    if (bytes_skip(&authority, "["))
        return bytes_before(authority, ']');
    struct bytes host = bytes_before(authority, ':');
    if (bytes_ends_nocase(host, "."))
        host.size--;
    return host;
}

struct uri uri_parse(struct bytes text)
{
    struct uri uri = {.query = text};
    uri.path = bytes_cut(&uri.query, '?');
    if (bytes_skip(&uri.path, "https://") || bytes_skip(&uri.path, "http://")) {
        struct bytes authority = bytes_before(uri.path, '/');
        uri.host = uri_host(authority);
        uri.path = bytes_after(uri.path, authority.size);
    }
    return uri;
}

struct bytes uri_decode(struct dissector *dissector, struct bytes text, bool is_form)
{
    if (!bytes_contains(text, "%") && !(is_form && bytes_contains(text, "+")))
        return text;
    uint8_t *decoded = arena_take(&dissector->scratch, text.size);
    if (!decoded)
        return (struct bytes){0};
    size_t size = 0;
    for (size_t at = 0; at < text.size; at++) {
        uint8_t c = text.data[at];
        decoded[size++] = c;
        if (c > '+')
            continue;
        int high = -1, low = -1;
        if (c == '%' && at + 2 < text.size && (high = ascii_hex_value(text.data[at + 1])) >= 0 &&
            (low = ascii_hex_value(text.data[at + 2])) >= 0) {
            decoded[size - 1] = (uint8_t)(high << 4 | low);
            at += 2;
        } else if (c == '+' && is_form) {
            decoded[size - 1] = ' ';
        }
    }
    return (struct bytes){decoded, size};
}

bool uri_next_parameter(struct dissector *dissector, struct bytes *query, struct bytes *name,
                        struct bytes *value)
{
    if (query->size == 0)
        return false;
    struct bytes pair = bytes_cut(query, '&');
    *name = uri_decode(dissector, bytes_cut(&pair, '='), true);
    *value = uri_decode(dissector, pair, true);
    return true;
}
