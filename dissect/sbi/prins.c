#include "dissect/sbi/prins.h"

#include "dissect/sbi/reading.h"

static void add_header(struct sbi_reading *reading, struct http_message *inner, const char *name,
                       struct bytes value)
{
    if (value.size)
        LIST_ADD(reading->dissector, inner->headers, header_of(bytes_of(name), value));
}

static void read_request_line(struct sbi_reading *reading, const json_t *line, struct http_message *inner)
{
    struct buffer target = {0};
    struct bytes query = json_text(line, "queryFragment");
    bytes_skip(&query, "?");
    buffer_printf(&target, "%.*s%s%.*s", BYTES_ARG(json_text(line, "path")), query.size ? "?" : "",
                  BYTES_ARG(query));
    inner->path = sbi_keep(reading, buffer_bytes(&target));
    inner->method = json_text(line, "method");
    inner->authority = json_text(line, "authority");
    buffer_free(&target);
    add_header(reading, inner, ":method", inner->method);
    add_header(reading, inner, ":authority", inner->authority);
    add_header(reading, inner, ":path", inner->path);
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
    inner->status = (unsigned)status;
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

void prins_unwrap(struct sbi_reading *reading, struct prins_message *prins, struct http_message *inner)
{
    const json_t *sealed = json_member(reading->json, "reformattedData");
    if (!json_is_object(sealed))
        return;
    struct text fault = {""};
    json_t *block = json_parse_base64(json_text(sealed, "aad"), &fault);
    if (!json_is_object(block) && !fault.s[0])
        fault = text_printf("it is no JSON object");
    if (fault.s[0])
        reading->message->fault = text_printf("in the JWE's aad, %s", fault.s);
    if (!json_is_object(block))
        return;

    const json_t *about = json_member(block, "metaData");
    *prins = (struct prins_message){.context_id = json_text(about, "n32fContextId"),
                                    .message_id = json_text(about, "messageId"),
                                    .authorised_provider = json_text(about, "authorizedIpxId")};
    prins_apply_patches(reading, block, prins);
    const json_t *request_line = json_member(block, "requestLine"),
                 *status_line = json_member(block, "statusLine");
    struct http_message *outer = reading->http;
    if (outer->is_role_guessed && (request_line || status_line)) {
        outer->is_request = request_line != NULL;
        outer->is_role_guessed = false;
    }
    *inner = (struct http_message){
        .is_request = outer->is_request, .stream = outer->stream, .body = json_text(sealed, "aad")};
    if (inner->is_request)
        read_request_line(reading, request_line, inner);
    else
        read_status_line(reading, json_bytes(status_line), inner);
    read_headers(reading, json_member(block, "headers"), inner);
    reading->http = inner;
    reading->json = rebuild_body(json_member(block, "payload"));
    reading->sbi->prins = prins;
}

static bool has_clear_leaf(const json_t *json)
{
    size_t index;
    const char *key;
    json_t *value;
    if (!json_is_object(json) && !json_is_array(json))
        return json && !json_is_null(json);
    if (json_member(json, "encBlockIndex"))
        return false;
    json_array_foreach(json, index, value)
        if (has_clear_leaf(value))
            return true;
    json_object_foreach((json_t *)json, key, value)
        if (has_clear_leaf(value))
            return true;
    return false;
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
    struct bytes value = {0}, query = uri_parse(sbi->http->path).query;
    if (!ie.size || location == IE_BINARY)
        return false;
    if (location == IE_BODY)
        return has_clear_leaf(json_get_pointer(sbi->json, ie));
    if (location == IE_HEADER)
        return http_header(sbi->http, text_of(ie).s).size;
    while (location == IE_QUERY && query.size) {
        struct bytes pair = bytes_cut(&query, '&');
        if (bytes_equal(bytes_cut(&pair, '='), ie))
            return is_clear_text(pair);
    }
    bytes_skip(&ie, "{"); /* some policies give a variable of the path as a URI_PARAM */
    return fit_api(api, sbi->http->path, bytes_before(ie, '}'), &value) && is_clear_text(value);
}
