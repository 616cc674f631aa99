#include "rules/local/column.h"

#include "dissect/sbi/sbi.h"
#include "rules/track/message_detail.h"
#include "rules/track/node_names.h"

static struct bytes kept(struct text *room, struct text text)
{
    *room = text;
    return bytes_of(room->s);
}

static struct bytes nonzero(struct text *room, uint64_t number)
{
    return (struct bytes){(const uint8_t *)room->s,
                          number ? (size_t)(text_put_number(room->s, number, 1) - room->s) : 0};
}

static const struct http_message *http_of(const struct message *message)
{
    static const struct http_message none;
    return message->sbi ? message->sbi->http : &none;
}

static struct node_name node_at(const struct observation *observation, size_t end)
{
    struct node_name names[2];
    observation_node_names(observation, names);
    return names[end];
}

static const char *role_name(size_t index)
{
    return index == 0 ? "request" : index == 1 ? "response" : NULL;
}

static const char *known_protocol(size_t index)
{
    return index < PROTOCOL_COUNT ? protocol_name((enum protocol)index) : NULL;
}

static const char *known_procedure(size_t index)
{
#define AS_NAME(id, name) name,
    static const char *const names[] = {PROCEDURES(AS_NAME) NULL};
#undef AS_NAME
    return names[index];
}

static const char *known_rat(size_t index)
{
    return index + RAT_NR < RAT_COUNT ? rat_name((enum rat)(index + RAT_NR)) : NULL;
}

/* Name, kind, known values, and the value in terms of `seen`, its `message` and `room`. */
/* clang-format off */
#define COLUMNS(X) \
    X(protocol, TEXT, known_protocol, bytes_of(protocol_name(message->protocol))) \
    X(role, TEXT, role_name, bytes_of(message->role ? role_name(message->role == ROLE_RESPONSE) : NULL)) \
    X(interface, TEXT, NULL, bytes_of(seen->interface)) \
    X(name, TEXT, NULL, bytes_of(message->name.s)) \
    X(procedure, TEXT, known_procedure, bytes_of(procedure_name(seen->procedure))) \
    X(subscriber, SUBSCRIBER, NULL, bytes_of(seen->subscriber.text)) \
    X(partner, TEXT, NULL, bytes_of(roaming_partner_name(&seen->roaming))) \
    X(carrier, TEXT, NULL, bytes_of(seen->roaming.carrier ? seen->roaming.carrier->name : NULL)) \
    X(plmn, TEXT, NULL, kept(room, plmn_text(seen->roaming.plmn))) \
    X(cause, TEXT, NULL, bytes_of(message->result.cause.s)) \
    X(malformed, TEXT, NULL, bytes_of(message->fault.s)) \
    X(method, TEXT, NULL, http_of(message)->method) \
    X(path, TEXT, NULL, http_of(message)->path) \
    X(status, NUMBER, NULL, nonzero(room, http_of(message)->status)) \
    X(stream, NUMBER, NULL, nonzero(room, http_of(message)->stream)) \
    X(src, ADDRESS, NULL, kept(room, address_text(&message->ends.src))) \
    X(dst, ADDRESS, NULL, kept(room, address_text(&message->ends.dst))) \
    X(src_port, NUMBER, NULL, nonzero(room, message->ends.src_port)) \
    X(dst_port, NUMBER, NULL, nonzero(room, message->ends.dst_port)) \
    X(src_function, TEXT, NULL, bytes_of(node_at(seen, 0).function)) \
    X(dst_function, TEXT, NULL, bytes_of(node_at(seen, 1).function)) \
    X(src_network, TEXT, NULL, kept(room, network_label(node_at(seen, 0).network))) \
    X(dst_network, TEXT, NULL, kept(room, network_label(node_at(seen, 1).network))) \
    X(response_ms, NUMBER, NULL, kept(room, seen->response_time ? text_printf("%.3f", (double)seen->response_time / MILLISECOND) : (struct text){""})) \
    X(detail, TEXT, NULL, kept(room, message_detail(seen))) \
    X(time, TEXT, NULL, kept(room, time_text(message->frame->time))) \
    X(file, TEXT, NULL, bytes_of(message->frame->file)) \
    X(frame, NUMBER, NULL, nonzero(room, message->frame->number)) \
    X(session, NUMBER, NULL, nonzero(room, seen->session_id)) \
    X(dnn, TEXT, NULL, kept(room, dnn_normalise(message->content.dnn))) \
    X(rat, TEXT, known_rat, bytes_of(message->content.rat ? rat_name(message->content.rat) : NULL)) \
    X(msisdn, TEXT, NULL, bytes_of(message->msisdn.s)) \
    X(imei, TEXT, NULL, bytes_of(message->imei.s)) \
    X(origin_host, TEXT, NULL, message->origin.host) \
    X(origin_realm, TEXT, NULL, message->origin.realm) \
    X(origin_title, TEXT, NULL, message->origin.global_title)

#define AS_FUNCTION(name, kind, known, value) \
    static struct bytes value_of_##name(const struct observation *seen, struct text *room) \
    { \
        const struct message *message = seen->message; \
        (void)message, (void)room; \
        return value; \
    }
#define AS_ROW(name, kind, known, value) {#name, COLUMN_##kind, value_of_##name, known},
/* clang-format on */

COLUMNS(AS_FUNCTION)

const struct message_column message_columns[] = {COLUMNS(AS_ROW){0}};
