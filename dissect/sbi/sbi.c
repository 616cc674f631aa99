#include "base/hash.h"
#include "dissect/http/body.h"
#include "dissect/sbi/api.h"
#include "dissect/sbi/prins.h"
#include "dissect/sbi/reading.h"

static struct sbi_route route_request(struct sbi_reading *reading)
{
    if (!reading->uri.path.size)
        return sbi_route_by_shape(reading->json, true, false);
    struct sbi_route route = sbi_route_by_path(reading->uri.path);
    if (route.operation && route.operation->procedure != PROCEDURE_SESSION_MODIFY)
        return route;
    /* A callback goes where its consumer chose, which may be a path like a service's. */
    struct sbi_route by_shape = sbi_route_by_shape(reading->json, true, !route.operation);
    return by_shape.operation && !by_shape.operation->pattern ? by_shape : route;
}

static void settle_role(struct http_message *http, const json_t *json)
{
    bool fits_request = sbi_route_by_shape(json, true, false).operation,
         fits_response = sbi_route_by_shape(json, false, false).operation;
    if (fits_request == fits_response)
        return;
    http->is_request = fits_request;
    http->is_role_guessed = false;
}

static struct sbi_route route_message(struct sbi_reading *reading, struct request_note *exchange)
{
    struct sbi_route route = {.api = exchange->api, .operation = exchange->operation};
    if (reading->http->is_request)
        route = route_request(reading);
    else if (!route.api)
        route = sbi_route_by_shape(reading->json, false, false);
    bool has_sbi_header = false;
    for (size_t i = 0; i < reading->http->headers.count; i++)
        has_sbi_header |= bytes_starts_nocase(reading->http->headers.items[i].name, "3gpp-sbi-");
    *exchange = (struct request_note){route.api, route.operation,
                                      exchange->is_service || reading->sbi->prins || route.api ||
                                          route.service.size || has_sbi_header};
    return route;
}

static struct text name_of(const struct http_message *http, struct sbi_route route)
{
    const char *role = http->is_request ? "request" : "response";
    if (route.api)
        return text_pair(
            route.operation ? text_pair(route.api->name, route.operation->name).s : route.api->name, role);
    return text_printf("%.*s %s", BYTES_ARG(route.service.size ? route.service : bytes_of("HTTP")), role);
}

/* A proxy rewrites the headers and may reorder the query, but keeps the rest. */
static uint64_t digest_of(struct sbi_reading *reading)
{
    uint64_t digest = hash_bytes(hash_bytes(0, reading->uri.path), reading->http->body);
    struct bytes query = reading->uri.query;
    for (struct bytes name, value; uri_next_parameter(reading->dissector, &query, &name, &value);)
        digest += hash_bytes(hash_bytes(0, name), value);
    return digest;
}

static void read_and_emit(struct sbi_reading *reading, struct request_note *exchange)
{
    struct message *message = reading->message;
    struct sbi_message *sbi = reading->sbi;
    struct http_message *http = reading->http;
    reading->uri = uri_parse(http->path);
    reading->uri.path = uri_decode(reading->dissector, reading->uri.path, false);
    struct sbi_route route = route_message(reading, exchange);
    /* Plain web traffic, and the remains of a message that tell nothing, are no signalling. */
    if (message->protocol == PROTOCOL_HTTP1 ? !exchange->is_service : !http->headers.count && !reading->json)
        return;

    message->role = http->is_request ? ROLE_REQUEST : ROLE_RESPONSE;
    message->name = name_of(http, route);
    message->procedure = route.operation ? route.operation->procedure : PROCEDURE_OTHER;
    message->heading = route.operation && route.operation->heading ? route.operation->heading
                       : route.api                                 ? route.api->heading
                                                                   : HEADING_UNKNOWN;
    message->sbi = sbi;
    sbi->http = http;
    sbi->json = reading->json;
    sbi->is_service = exchange->is_service;
    sbi->service = route.api ? bytes_of(route.api->root) : route.service;
    sbi->producer_type = bytes_of(route.api ? route.api->producer_type : NULL);
    sbi->is_callback =
        (route.operation && !route.operation->pattern) || http_header(http, "3gpp-sbi-callback").size;
    if (http->is_request)
        message->digest = digest_of(reading);

    struct n32c_message n32c;
    sbi_read_parties(reading);
    sbi_read_session(reading);
    sbi_read_qos(reading);
    if (message->procedure >= PROCEDURE_N32_HANDSHAKE && message->procedure <= PROCEDURE_N32_ERROR) {
        n32c_read(reading, &n32c);
        sbi->n32c = &n32c;
    }
    sbi_mask_secrets(reading);
    emit_message(reading->dissector, message);
    sbi->n32c = NULL;
}

void sbi_dissect(struct dissector *dissector, struct message *message, struct http_message *http,
                 struct request_note *exchange)
{
    json_use_arena(&dissector->json);
    struct sbi_message sbi = {0};
    struct sbi_reading reading = {.dissector = dissector,
                                  .message = message,
                                  .sbi = &sbi,
                                  .http = http,
                                  .json = http_body_json(dissector, http, &message->fault)};
    struct prins_message prins;
    struct http_message inner;
    if (http->is_role_guessed)
        settle_role(http, reading.json);
    prins_unwrap(&reading, &prins, &inner);
    read_and_emit(&reading, exchange);
    message->sbi = NULL;
    json_use_arena(NULL);
    release_scratch(dissector);
}

void sbi_append_body(struct buffer *out, const struct sbi_message *sbi)
{
    size_t flags = JSON_COMPACT | JSON_ENSURE_ASCII | JSON_ENCODE_ANY;
    size_t size = sbi->json ? json_dumpb(sbi->json, NULL, 0, flags) : 0;
    uint8_t *room = size ? buffer_reserve(out, size) : NULL;
    if (room)
        out->size += json_dumpb(sbi->json, (char *)room, size, flags);
}
