
#include "dissect/dns/dns.h"
#include "dissect/ims/sip.h"
#include "dissect/json/json.h"
#include "dissect/pdu.h"
#include "dissect/pfcp/pfcp.h"
#include "dissect/sbi/sbi.h"
#include "dissect/tls/message.h"
#include "rules/track/node_names.h"
#include "store/write/records.h"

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

static void add_http(struct row *row, const struct sbi_message *sbi)
{
    static const struct http_message none;
    const struct http_message *http = sbi ? sbi->http : &none;
    size_t first = row->count;
    row_add_nonzero(row, "stream", http->stream);
    row_add_bytes(row, "method", CELL_TEXT, http->method);
    row_add_bytes(row, "path", CELL_TEXT, http->path);
    row_add_nonzero(row, "status", http->status);
    json_t *headers = sbi ? headers_json(http) : NULL;
    row_add_json(row, "headers", headers);
    json_decref(headers);
    row_add_json(row, "body", sbi ? sbi->json : NULL);
    row_leave_out_nulls(row, first);
    if (!sbi)
        return;
    /* These belong to the message, so where they are unknown they are null, not absent. */
    for (struct cell *cell = row->cells + first; cell < row->cells + row->count; cell++) {
        bool of_request = strcmp(cell->name, "method") == 0 || strcmp(cell->name, "path") == 0,
             of_response = strcmp(cell->name, "status") == 0;
        if (cell->type == CELL_ABSENT && !(http->is_request ? of_response : of_request))
            cell->type = CELL_NULL;
    }
}

static void add_tunnel(json_t *list, const struct address *address, uint32_t teid)
{
    if (address_is_set(address))
        json_array_append_new(list, json_pack("{s:s, s:s}", "address", address_text(address).s, "teid",
                                              text_printf("0x%08x", teid).s));
}

static json_t *tunnels_json(const struct message *message)
{
    json_t *list = json_array();
    for (size_t i = 0; i < message->content.tunnels.count; i++)
        add_tunnel(list, &message->content.tunnels.items[i].key.address,
                   message->content.tunnels.items[i].key.teid);
    for (size_t i = 0; message->pfcp && i < 2 * message->pfcp->rules.count; i++) {
        const struct pfcp_rule *rule = &message->pfcp->rules.items[i / 2];
        const struct pfcp_tunnel *tunnel = i % 2 ? &rule->second_tunnel : &rule->tunnel;
        add_tunnel(list, &tunnel->ipv4, tunnel->teid);
        add_tunnel(list, &tunnel->ipv6, tunnel->teid);
    }
    if (message->gtpu && message->procedure != PROCEDURE_ECHO)
        add_tunnel(list, &message->gtpu->tunnel.address, message->gtpu->tunnel.teid);
    return list;
}

static struct text bearers_text(const struct content *content)
{
    struct text text =
        content->dnn.size ? text_printf("APN %.*s", BYTES_ARG(content->dnn)) : (struct text){""};
    for (size_t i = 0; i < content->subscribed_dnns.count; i++)
        text_list_add(&text, text_printf("APN %.*s", BYTES_ARG(content->subscribed_dnns.items[i].dnn)).s);
    for (size_t i = 0; i < content->flows.count; i++)
        text_list_add(&text, text_printf("QCI %u ARP %u", content->flows.items[i].five_qi,
                                         content->flows.items[i].arp_priority)
                                 .s);
    return text;
}

static struct text detail_of(const struct observation *observation)
{
    const struct message *message = observation->message;
    const struct tls_message *tls = message->tls;
    if (observation->remark)
        return text_of(bytes_of(observation->remark));
    if (message->gtpc || message->diameter || message->map)
        return bearers_text(&message->content);
    if (message->dns)
        return message->dns->question;
    if (message->sip)
        return text_of(message->sip->uri);
    if (message->pfcp)
        return text_printf("sequence %u, SEID 0x%llx", message->pfcp->sequence,
                           (unsigned long long)message->pfcp->seid);
    if (tls && tls->event == TLS_CLIENT_HELLO)
        return tls->server_name.size ? text_printf("SNI %.*s", BYTES_ARG(tls->server_name))
                                     : text_printf("no SNI");
    if (tls && tls->event == TLS_SERVER_HELLO)
        return text_printf("%s, %s", tls_version_text(tls->version).s, tls->suite.s);
    if (tls && tls->event == TLS_ALERT)
        return text_printf("%s: %s", tls->is_fatal ? "fatal" : "warning", tls->alert.s);
    return message->sbi && message->sbi->prins ? text_printf("rebuilt from PRINS") : (struct text){""};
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
    row_add_text(row, "detail", detail_of(observation).s);
    json_t *tunnels = tunnels_json(message);
    row_add_json(row, "tunnels", json_array_size(tunnels) ? tunnels : NULL);
    json_decref(tunnels);
    row_leave_out_nulls(row, first_optional);
    add_http(row, message->sbi);
}

void record_message_setting(struct row *row, const struct observation *observation)
{
    static const char *const columns[2][2] = {{"src_function", "src_network"},
                                              {"dst_function", "dst_network"}};
    const struct message *message = observation->message;
    struct node_name names[2];
    observation_node_names(observation, names);
    row_add_integer(row, "time_ns", message->frame->time);
    row_add_integer(row, "fingerprint", (int64_t)message_fingerprint(message));
    row_add_nonzero(row, "session", observation->session_id);
    row_add_text(row, "plmn", plmn_text(observation->roaming.plmn).s);
    row_add_integer(row, "exchange", (int64_t)message->transaction);
    if (observation->response_time)
        row_add_real(row, "response_ms", (double)observation->response_time / MILLISECOND);
    else
        row_add_null(row, "response_ms");
    for (size_t i = 0; i < 2; i++) {
        row_add_text(row, columns[i][0], names[i].function);
        row_add_text(row, columns[i][1], network_label(names[i].network).s);
    }
    row_add_text(row, "dissector", message_dissector(message));
    message_append_pdu(row_begin_cell(row, "pdu", CELL_BLOB), message);
    row_end_cell(row);
}
