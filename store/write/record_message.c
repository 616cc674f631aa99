#include "dissect/json/json.h"
#include "dissect/pdu.h"
#include "dissect/pfcp/pfcp.h"
#include "dissect/sbi/sbi.h"
#include "rules/track/message_detail.h"
#include "rules/track/node_names.h"
#include "store/db/json_text.h"
#include "store/write/records.h"

enum { MOST_PLAIN_HEADERS = 32 };

static json_t *joined(const json_t *values)
{
    struct buffer all = {0};
    size_t index;
    const json_t *value;
    json_array_foreach(values, index, value)
        if (json_is_string(value)) {
            buffer_append_text(&all, all.size ? ", " : "");
            buffer_append(&all, json_bytes(value));
        }
    json_t *text = json_from_bytes(buffer_bytes(&all));
    buffer_free(&all);
    return text;
}

/* Repeated fields are joined, as HTTP allows. A name that is not known gets a number, a value null. */
static json_t *headers_json(const struct http_message *http)
{
    json_t *object = json_object(), *value;
    for (size_t i = 0, unknown = 0; i < http->headers.count; i++) {
        const struct header *header = &http->headers.items[i];
        json_t *name =
            header->name.data ? json_from_bytes(header->name) : json_sprintf("<unknown %zu>", ++unknown);
        json_t *earlier = json_object_get(object, json_string_value(name));
        value = json_from_bytes(header->value);
        if (json_is_array(earlier))
            json_array_append_new(earlier, value);
        else
            json_object_set_new(object, json_string_value(name),
                                earlier ? json_pack("[O, o]", earlier, value) : value);
        json_decref(name);
    }
    const char *name;
    json_object_foreach(object, name, value)
        if (json_is_array(value))
            json_object_iter_set_new(object, json_object_key_to_iter(name), joined(value));
    return object;
}

/* Whether each header has a name of its own, and a value that is known. */
static bool has_plain_headers(const struct http_message *http)
{
    const struct header *headers = http->headers.items;
    if (http->headers.count == 0 || http->headers.count > MOST_PLAIN_HEADERS)
        return false;
    for (size_t i = 0; i < http->headers.count; i++) {
        if (!headers[i].name.size || !headers[i].value.data)
            return false;
        for (size_t j = 0; j < i; j++)
            if (bytes_equal(headers[i].name, headers[j].name))
                return false;
    }
    return true;
}

static void append_headers(struct buffer *out, const struct http_message *http)
{
    size_t start = out->size;
    bool is_plain = has_plain_headers(http);
    for (size_t i = 0; is_plain && i < http->headers.count; i++) {
        struct bytes value = http->headers.items[i].value;
        buffer_append_text(out, i ? "," : "{");
        is_plain = json_append_string(out, http->headers.items[i].name, true);
        buffer_append_text(out, ":");
        is_plain &= json_append_string(out, value, true) || bytes_before(value, '\0').size == value.size;
    }
    if (is_plain) {
        buffer_append_text(out, "}");
        return;
    }
    out->size = start;
    json_t *headers = headers_json(http);
    out->failed |= !headers;
    if (headers)
        json_append(out, headers);
    json_decref(headers);
}

/* What belongs to the message but is unknown is null; what does not belong to it is absent. */
static void add_http(struct row *row, const struct sbi_message *sbi)
{
    enum { STREAM, METHOD, PATH, STATUS, HEADERS, BODY, CELLS };
    static const char *const names[CELLS] = {"stream", "method", "path", "status", "headers", "body"};
    size_t first = row->count;
    if (!sbi) {
        for (size_t i = 0; i < CELLS; i++)
            row_add_null(row, names[i]);
        row_leave_out_nulls(row, first);
        return;
    }
    const struct http_message *http = sbi->http;
    row_add_nonzero(row, names[STREAM], http->stream);
    row_add_bytes(row, names[METHOD], CELL_TEXT, http->method);
    row_add_bytes(row, names[PATH], CELL_TEXT, http->path);
    row_add_nonzero(row, names[STATUS], http->status);
    append_headers(row_begin_cell(row, names[HEADERS], CELL_JSON), http);
    row_end_cell(row);
    sbi_append_body(row_begin_cell(row, names[BODY], CELL_JSON), sbi);
    row_end_cell(row);
    for (size_t i = METHOD; i <= STATUS; i++)
        if (row->cells[first + i].type == CELL_NULL && http->is_request == (i == STATUS))
            row->cells[first + i].type = CELL_ABSENT;
}

static void append_tunnel(struct buffer *out, size_t start, const struct address *address, uint32_t teid)
{
    if (!address_is_set(address))
        return;
    record_tunnel_key(out, out->size > start ? "," : "[", &(struct tunnel_key){*address, teid});
    buffer_append_text(out, "}");
}

static void add_tunnels(struct row *row, const struct message *message)
{
    struct buffer *out = row_begin_cell(row, "tunnels", CELL_JSON);
    size_t start = out->size;
    for (size_t i = 0; i < message->content.tunnels.count; i++)
        append_tunnel(out, start, &message->content.tunnels.items[i].key.address,
                      message->content.tunnels.items[i].key.teid);
    for (size_t i = 0; message->pfcp && i < 2 * message->pfcp->rules.count; i++) {
        const struct pfcp_rule *rule = &message->pfcp->rules.items[i / 2];
        const struct pfcp_tunnel *tunnel = i % 2 ? &rule->second_tunnel : &rule->tunnel;
        append_tunnel(out, start, &tunnel->ipv4, tunnel->teid);
        append_tunnel(out, start, &tunnel->ipv6, tunnel->teid);
    }
    if (message->gtpu && message->procedure != PROCEDURE_ECHO)
        append_tunnel(out, start, &message->gtpu->tunnel.address, message->gtpu->tunnel.teid);
    if (out->size > start)
        buffer_append_text(out, "]");
    row_end_cell(row);
}

void record_message(struct row *row, const struct observation *observation)
{
    static const char *const roles[] = {[ROLE_REQUEST] = "request", [ROLE_RESPONSE] = "response"};
    const struct message *message = observation->message;
    row_add_text(row, "file", message->frame->file);
    row_add_integer(row, "frame", (int64_t)message->frame->number);
    row_add_text(row, "protocol", protocol_name(message->protocol));
    row_add_text(row, "interface", observation->interface);
    row_add_text(row, "src", address_text(&message->ends.src).s);
    row_add_text(row, "dst", address_text(&message->ends.dst).s);
    row_add_text(row, "name", message->name.s);
    row_add_text(row, "subscriber", observation->subscriber.text);
    row_add_text(row, "partner", roaming_partner_name(&observation->roaming));
    row_add_text(row, "role", roles[message->role]);
    row_add_nonzero(row, "src_port", message->ends.src_port);
    row_add_nonzero(row, "dst_port", message->ends.dst_port);
    size_t first_optional = row->count;
    row_add_text(row, "cause", message->result.cause.s);
    row_add_text(row, "malformed", message->fault.s);
    row_add_text(row, "detail", message_detail(observation).s);
    add_tunnels(row, message);
    row_leave_out_nulls(row, first_optional);
    add_http(row, message->sbi);
    record_carrier(row, &observation->roaming);
}

/* A multipart body is kept once: its JSON is cut out here, and the view puts it back. */
static void add_pdu(struct row *row, const struct message *message)
{
    struct buffer *out = row_begin_cell(row, "pdu", CELL_BLOB);
    size_t start = out->size, body_at = 0;
    message_append_pdu(out, message);
    struct bytes pdu = bytes_after(buffer_bytes(out), start),
                 body = message->sbi && pdu.size ? row_bytes(row, "body") : (struct bytes){0};
    size_t at = body.size ? bytes_before(pdu, (char)body.data[0]).size : 0;
    if (at && bytes_equal(bytes_first(bytes_after(pdu, at), body.size), body)) {
        body_at = at;
        memmove(out->data + start + at, pdu.data + at + body.size, pdu.size - at - body.size);
        out->size -= body.size;
    }
    row_end_cell(row);
    row_add_nonzero(row, "body_at", body_at);
}

void record_message_setting(struct row *row, const struct observation *observation)
{
    static const char *const columns[2][2] = {{"src_function", "src_network"},
                                              {"dst_function", "dst_network"}};
    const struct message *message = observation->message;
    struct node_name names[2];
    observation_node_names(observation, names);
    row_add_integer(row, "time_ns", message->frame->time);
    row_add_integer(row, "fingerprint", record_short_hash(message_fingerprint(message)));
    row_add_nonzero(row, "session", observation->session_id);
    row_add_text(row, "plmn", plmn_text(observation->roaming.plmn).s);
    row_add_integer(row, "exchange", record_short_hash(message->transaction));
    if (observation->response_time)
        row_add_integer(row, "response_ns", observation->response_time);
    else
        row_add_null(row, "response_ns");
    for (size_t i = 0; i < 2; i++) {
        row_add_text(row, columns[i][0], names[i].function);
        row_add_text(row, columns[i][1], network_label(names[i].network).s);
    }
    row_add_text(row, "dissector", message_dissector(message));
    row_add_text(row, "procedure", procedure_name(observation->procedure));
    add_pdu(row, message);
}
