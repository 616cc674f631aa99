/* What of a PRINS message the IPX providers can read. */
#include "dissect/sbi/prins_inner.h"
#include "dissect/sbi/values.h"

/* The parser bounds the depth. */
static bool has_clear_leaf(const struct tape *value)
{
    if (!sbi_is_given(value))
        return false;
    TAPE_EACH(item, value)
    if (has_clear_leaf(item))
        return true;
    return value->type < TAPE_ARRAY;
}

static bool is_clear_text(struct bytes text)
{
    return text.size && !bytes_contains(text, "encBlockIndex");
}

/* Compares from the end, since an apiRoot may have a path of its own. With `variable`, gives that segment. */
static bool fit_api(struct bytes api, struct bytes path, struct bytes variable, struct bytes *value)
{
    api = uri_parse(api).path;
    bytes_skip(&api, "{apiRoot}");
    path = bytes_before(path, '?');
    while (api.size) {
        struct bytes wanted = bytes_cut_last(&api, '/'), segment = bytes_cut_last(&path, '/');
        bool is_variable = bytes_skip(&wanted, "{");
        if (!is_variable && !bytes_equal(wanted, segment) && !bytes_starts(wanted, "<"))
            return false;
        if (is_variable && variable.size && bytes_equal(bytes_before(wanted, '}'), variable))
            *value = segment;
    }
    return true;
}

bool prins_api_fits(struct bytes api, struct bytes path)
{
    return api.size && fit_api(api, path, (struct bytes){0}, NULL);
}

bool prins_is_in_clear(const struct sbi_message *sbi, enum ie_location location, struct bytes ie,
                       struct bytes api)
{
    const struct http_message *http = sbi->prins->clear_http;
    struct bytes value = {0}, query = uri_parse(http->path).query;
    if (!ie.size || location == IE_BINARY)
        return false;
    if (location == IE_BODY)
        return has_clear_leaf(tape_at_pointer(sbi->prins->clear_json, ie));
    if (location == IE_HEADER)
        return http_header(http, text_of(ie).s).size;
    while (location == IE_QUERY && query.size) {
        struct bytes pair = bytes_cut(&query, '&');
        if (bytes_equal(bytes_cut(&pair, '='), ie))
            return is_clear_text(pair);
    }
    bytes_skip(&ie, "{"); /* some policies give a variable of the path as a URI_PARAM */
    return fit_api(api, http->path, bytes_before(ie, '}'), &value) && is_clear_text(value);
}

static bool holds_location(enum member member)
{
    return member >= M_ueLocation && member <= M_ecgi;
}

/* The PLMN and the time of a location say little; a cell, an area or a point says where the subscriber is. */
static bool shows_place(const struct tape *location)
{
    for (const struct tape *each = location; each < location + location->span;) {
        bool is_place = each->member >= M_nrCellId && each->member <= M_geodeticInformation;
        if (is_place && has_clear_leaf(each))
            return true;
        each += is_place ? each->span : 1;
    }
    return false;
}

static void expose(struct sbi_reading *reading, struct prins_message *prins, enum prins_secret kind,
                   struct bytes name)
{
    LIST_ADD(reading->dissector, prins->exposed, (struct prins_exposure){.kind = kind, .name = name});
}

void prins_find_exposed(struct sbi_reading *reading, struct prins_message *prins)
{
    LIST_EACH(header, prins->clear_http->headers)
        if (header_is_secret(header) && is_clear_text(header->value))
            expose(reading, prins, PRINS_TOKEN, header->name);
    const struct tape *json = prins->clear_json;
    for (const struct tape *each = json; each && each < json + json->span;) {
        bool is_secret = each->member >= FIRST_SECRET && each->text.size,
             is_location = holds_location(each->member);
        if (is_secret)
            expose(reading, prins,
                   each->member >= FIRST_TOKEN ? PRINS_TOKEN
                   : each->member >= FIRST_KEY ? PRINS_KEY
                                               : PRINS_VECTOR,
                   each->name);
        else if (is_location && shows_place(each))
            expose(reading, prins, PRINS_LOCATION, each->name);
        each += is_location ? each->span : 1;
    }
}
