#include "dissect/sbi/sbi.h"
#include "base/hash.h"
#include "dissect/http/body.h"
#include "dissect/sbi/prins_keys.h"
#include "dissect/sbi/values.h"

/* Headers that do not show the role are not a request's, whose :scheme is in HPACK's static table. */
static void settle_role(struct http_message *http, const struct tape *json)
{
    bool fits_request = !http->headers.count && sbi_route_by_shape(json, true).operation,
         fits_response = sbi_route_by_shape(json, false).operation;
    if (fits_request == fits_response)
        return;
    http->is_request = fits_request;
    http->is_role_guessed = false;
}

/* A server resolves "." and ".." (RFC 3986 5.2.4), so the path may lead to another service than it begins
 * with. */
static struct bytes without_dot_segments(struct dissector *dissector, struct bytes path)
{
    uint8_t *resolved = bytes_contains(path, ".") && bytes_starts(path, "/")
                            ? arena_take(&dissector->scratch, path.size)
                            : NULL;
    if (!resolved)
        return path;
    struct bytes kept = {resolved, 0};
    for (struct bytes rest = bytes_after(path, 1); rest.size;) {
        struct bytes segment = bytes_cut(&rest, '/');
        if (bytes_is(segment, "..")) {
            bytes_cut_last(&kept, '/');
        } else if (segment.size && !bytes_is(segment, ".")) {
            resolved[kept.size] = '/';
            memcpy(resolved + kept.size + 1, segment.data, segment.size);
            kept.size += 1 + segment.size;
        }
    }
    return kept.size ? kept : path;
}

static void route_message(struct sbi_reading *reading)
{
    struct request_note *note = reading->note;
    struct sbi_route *route = &reading->route;
    if (reading->http->is_request) {
        reading->uri = uri_parse(reading->http->path);
        reading->uri.path = without_dot_segments(reading->dissector,
                                                 uri_decode(reading->dissector, reading->uri.path, false));
        *route = sbi_route_request(reading->http->method, reading->uri.path, reading->json);
    } else if (note->service) {
        *route = (struct sbi_route){
            .root = note->service->root, .service = note->service, .operation = note->operation};
    } else {
        *route = sbi_route_by_shape(reading->json, false);
    }
    note->service = route->service;
    note->operation = route->operation;
    note->is_service |= reading->sbi->prins || route->root.size || reading->http->has_sbi_header;
}

static void set_name(struct message *message, const char *operation)
{
    static const char roles[2][sizeof " response"] = {" request", " response"};
    size_t size = strnlen(operation, sizeof message->name.s - sizeof *roles);
    memcpy(mempcpy(message->name.s, operation, size), roles[message->role == ROLE_RESPONSE], sizeof *roles);
}

static void name_message(struct sbi_reading *reading)
{
    struct message *message = reading->message;
    const struct sbi_service *service = reading->route.service;
    const struct sbi_operation *row = reading->route.operation;
    message->role = reading->http->is_request ? ROLE_REQUEST : ROLE_RESPONSE;
    if (!service) {
        set_name(message, reading->route.root.size ? text_of(reading->route.root).s : "HTTP");
        return;
    }
    set_name(message, row ? row->operation.name : service->name);
    message->operation = row ? &row->operation : NULL;
    message->procedure = row ? row->operation.procedure : PROCEDURE_OTHER;
    message->heading = row && row->heading ? row->heading : service->heading;
    reading->sbi->producer_type = service->producer_type;
    reading->sbi->service_may_cross = service->may_cross;
}

static unsigned where_of(const struct message *message)
{
    enum procedure procedure = message->procedure;
    bool is_create = procedure == PROCEDURE_SESSION_CREATE, is_local = procedure == PROCEDURE_SESSION_LOCAL;
    unsigned where = procedure == PROCEDURE_SUBSCRIPTION ? IN_SUBSCRIPTION : 0;
    if (procedure >= PROCEDURE_SESSION_CREATE && procedure <= PROCEDURE_SESSION_STATUS)
        where |= is_create ? IN_SESSION : IN_SESSION | IN_SESSION_CHANGE;
    if (message->role == ROLE_RESPONSE)
        return where | IN_RESPONSE | (message->heading == HEADING_HOME ? IN_GRANT : 0);
    /* The reader of a notification's items finds what they grant. */
    if (message->heading == HEADING_VISITED && procedure != PROCEDURE_SUBSCRIPTION_CHANGE)
        where |= IN_GRANT;
    if (message->heading == HEADING_HOME || is_local)
        where |= IN_REQUEST_TO_HOME;
    return where | IN_REQUEST | (is_create || is_local ? IN_CREATE_REQUEST : 0) |
           (is_create ? 0 : IN_OTHER_REQUEST) | (procedure == PROCEDURE_TOKEN ? IN_TOKEN_REQUEST : 0) |
           (procedure == PROCEDURE_REGISTRATION ? IN_REGISTRATION : 0);
}

/* A body that was not seen whole, or did not parse, lacks nothing that can be told. */
static void find_missing_members(struct sbi_reading *reading)
{
    const struct sbi_operation *row = reading->route.operation;
    const struct http_message *http = reading->http;
    bool is_judged = reading->json ? reading->json->type == TAPE_OBJECT && !sbi_is_encrypted(reading->json)
                                   : http->is_request && !http->body.size && http->method.size;
    if (!row || !is_judged || http->lacks_body_bytes || (!http->is_request && http->status / 100 != 2))
        return;
    const uint16_t *required = http->is_request ? row->required : row->required_back;
    for (size_t i = 0; i < MOST_REQUIRED_MEMBERS && required[i]; i++)
        if (!tape_member(reading->json, required[i]))
            LIST_ADD(reading->dissector, reading->content->missing_members, member_name(required[i]));
}

/* The event types of TS 29.518 6.2.6.3.3 and TS 29.503 6.4.6.3.3, wherever a subscription or a patch has
 * them. */
static bool asks_location(const struct tape *json)
{
    static const char *const events[] = {"LOCATION_REPORT",    "LOCATION_REPORTING", "PRESENCE_IN_AOI_REPORT",
                                         "UES_IN_AREA_REPORT", "UE_LOCATION_TRENDS", NULL};
    for (const struct tape *each = json; each && each < json + json->span; each++)
        if (bytes_is_one_of(each->text, events))
            return true;
    return false;
}

static void read_content(struct sbi_reading *reading)
{
    struct message *message = reading->message;
    reading->where = where_of(message);
    if (message->role == ROLE_REQUEST) {
        message->digest =
            hash_bytes(hash_bytes(0, reading->uri.path), reading->http->body); /* a proxy keeps these */
        message->content.asks_location =
            message->procedure == PROCEDURE_EVENT_EXPOSURE && asks_location(reading->json);
        reading->sbi->tracks_any_ue =
            message->content.asks_location &&
            tape_member_is_true(tape_member(reading->json, M_subscription), M_anyUE);
        sbi_read_parties_before_body(reading);
    } else {
        sbi_read_result(reading);
    }
    sbi_read_resources(reading);
    sbi_read_members(reading, reading->json);
    sbi_read_parties_after_body(reading);
    if (reading->where & IN_GRANT && message->result.accepted != TRI_NO) {
        sbi_read_grants(reading, reading->json);
        if (reading->where & IN_SUBSCRIPTION)
            sbi_finish_subscription(reading);
    }
    if (reading->where & IN_SESSION)
        sbi_finish_session(reading);
    find_missing_members(reading);
}

/* Plain web traffic, and the remains of a message that tell nothing, are no signalling. */
static bool is_signalling(const struct sbi_reading *reading)
{
    return reading->message->protocol == PROTOCOL_HTTP1 ? reading->note->is_service
                                                        : reading->http->headers.count || reading->json;
}

static void read_and_emit(struct sbi_reading *reading, bool is_repaired)
{
    struct message *message = reading->message;
    struct sbi_message *sbi = reading->sbi;
    name_message(reading);
    sbi->http = reading->http;
    sbi->is_service = reading->note->is_service;
    sbi->service = reading->route.root;
    sbi->is_callback = (reading->route.operation && !reading->route.operation->pattern) ||
                       http_value(reading->http, HEADER_CALLBACK).size;
    sbi->handshake_id = http_value(reading->http, HEADER_N32_HANDSHAKE_ID);
    read_content(reading);
    if (message->procedure >= PROCEDURE_N32_HANDSHAKE && message->procedure <= PROCEDURE_N32_ERROR)
        sbi->n32c = n32c_read(reading);
    if (sbi->n32c && message->procedure == PROCEDURE_N32_PARAMETERS)
        prins_keys_learn(reading->dissector, sbi->n32c->context_id);
    sbi_mask_secrets(reading);
    sbi->json = is_repaired ? NULL : reading->json;
    message->sbi = sbi;
    emit_message(reading->dissector, message);
    message->sbi = NULL;
}

void sbi_dissect(struct dissector *dissector, struct message *message, struct http_message *http,
                 struct request_note *note)
{
    struct http_body body = http_body_parse(dissector, http, &sbi_dictionary, &message->fault);
    struct sbi_message sbi;
    CLEAR_OBJECT(sbi);
    struct sbi_reading reading = {.dissector = dissector,
                                  .message = message,
                                  .content = &message->content,
                                  .sbi = &sbi,
                                  .http = http,
                                  .note = note,
                                  .json = body.json};
    if (http->is_role_guessed)
        settle_role(http, reading.json);
    if (tape_is(tape_member(reading.json, M_reformattedData), TAPE_OBJECT))
        prins_unwrap(&reading);
    route_message(&reading);
    if (is_signalling(&reading))
        read_and_emit(&reading, body.is_repaired);
    else
        release_scratch(dissector);
}

void sbi_append_body(struct buffer *out, const struct sbi_message *sbi)
{
    tape_append(out, sbi->json);
}
