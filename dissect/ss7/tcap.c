#include "dissect/ss7/tcap.h"

#include "base/hash.h"
#include "dissect/core/exchange.h"
#include "dissect/ss7/map.h"
#include "dissect/ss7/map_content.h"
#include "dissect/ss7/tcap_parts.h"

#define DIALOGUE_TIME (2 * MINUTE)

struct invoke {
    const struct map_operation *row; /* NULL for an unknown code */
    uint32_t code;
    uint8_t id;
    bool is_open;
};

/* One end of a dialogue, under its address and the transaction id that it chose. Most messages name neither
 * their subscriber nor the operation that they answer. */
struct dialogue_end {
    uint64_t key;
    struct digits imsi, msisdn;
    uint8_t invoke_count;
    struct invoke invokes[MOST_INVOKES];
};

/* A TCAP message while its components are handed on. */
struct reading {
    struct dissector *dissector;
    const struct frame *frame;
    struct ends ends;
    struct bytes wire;
    const char *carrier;
    struct unitdata unitdata;
    struct tcap_parts parts;
    uint64_t sender_key, receiver_key; /* 0 for an end whose id the message lacks */
    struct dialogue_end *sender;       /* NULL if no answer can come */
    struct dialogue_end receiver;      /* a copy, since adding the sender may evict it */
    bool holds_secrets;
};

void tcap_init(struct dissector *dissector)
{
    table_init(&dissector->dialogues,
               (struct table_spec){TABLE_OF(struct dialogue_end), BOUNDED_BY(dissector->counters, DIALOGUES),
                                   .lifetime = DIALOGUE_TIME});
}

/* Translation on the way fills in a subsystem or a point code, but leaves the title. */
static uint64_t end_key(const struct sccp_party *party, struct bytes id)
{
    return id.size ? hash_bytes(party->title[0] ? hash_text(0, party->title) : party->subsystem, id) | 1 : 0;
}

static struct claimed_node node_of(const struct sccp_party *party)
{
    enum { PLAN_OF_IMSIS = 6 };
    return (struct claimed_node){.global_title =
                                     bytes_of(party->numbering_plan == PLAN_OF_IMSIS ? "" : party->title)};
}

static struct message message_of(const struct reading *reading, const char *name, struct map_message *map)
{
    map->carrier = reading->carrier;
    return (struct message){.frame = reading->frame,
                            .ends = reading->ends,
                            .protocol = PROTOCOL_MAP,
                            .name = text_of(bytes_of(name)),
                            .holds_secrets = reading->holds_secrets,
                            .origin = node_of(&reading->unitdata.calling),
                            .destination = node_of(&reading->unitdata.called),
                            .wire = reading->wire,
                            .map = map};
}

static void set_operation(struct message *message, const struct map_operation *row)
{
    if (!row)
        return;
    message->operation = &row->operation;
    message->procedure = row->operation.procedure;
    message->heading = operation_heading(&row->operation);
}

static void inherit_subscriber(struct message *message, const struct dialogue_end *end)
{
    if (subscriber_is_set(&message->subscriber))
        return;
    subscriber_parse(bytes_of(text_printf("imsi-%s", end->imsi.s).s), &message->subscriber);
    if (!message->msisdn.s[0])
        message->msisdn = end->msisdn;
}

static struct invoke *find_invoke(struct dialogue_end *end, uint8_t id)
{
    for (struct invoke *invoke = end->invokes; invoke < end->invokes + end->invoke_count; invoke++)
        if (invoke->id == id)
            return invoke;
    return NULL;
}

static void remember_invoke(struct dissector *dissector, struct dialogue_end *end, struct invoke invoke)
{
    struct invoke *slot = find_invoke(end, invoke.id);
    if (!slot && end->invoke_count < MOST_INVOKES)
        slot = &end->invokes[end->invoke_count++];
    for (size_t i = 0; !slot && i < MOST_INVOKES; i++)
        slot = end->invokes[i].is_open ? NULL : &end->invokes[i];
    if (slot)
        *slot = invoke;
    else
        hit_limit(dissector, LIMIT_INVOKES);
}

/* Between a home and a visited network an MSISDN only adds to the dialogue's IMSI, as in the data of a
 * location update. In a query it names the subscriber who is asked about. */
static void share_subscriber(struct reading *reading, struct message *message)
{
    struct dialogue_end *end = reading->sender ? reading->sender : &reading->receiver;
    if (message->heading || !message->msisdn.s[0])
        inherit_subscriber(message, end);
    end->imsi = digits_of(subscriber_imsi(&message->subscriber));
    end->msisdn = message->msisdn;
}

static void take_invoke(struct reading *reading, const struct component *component, struct message *message,
                        struct map_message *map)
{
    const struct map_operation *row = map_operation_invoked(component->code, &component->parameter);
    map->is_invoke = true;
    map->code = row ? row->code : component->code;
    message->name =
        row ? text_of(bytes_of(row->operation.name)) : text_printf("MAP operation %u", component->code);
    set_operation(message, row);
    if (row)
        map_read_argument(reading->dissector, row, &component->parameter, message);
    share_subscriber(reading, message);
    for (size_t i = reading->receiver.invoke_count; i-- > 0;)
        if (reading->receiver.invokes[i].is_open)
            map->answers_to = hash_number(reading->receiver_key, reading->receiver.invokes[i].id);
    message->transaction = hash_number(reading->sender_key, component->invoke_id);
    if (!reading->sender || (row && row->is_unanswered))
        return;
    message->role = ROLE_REQUEST;
    remember_invoke(reading->dissector, reading->sender,
                    (struct invoke){row, map->code, component->invoke_id, true});
}

/* Fills in what the request said. `row` is what the answer itself names. */
static const struct map_operation *answer_invoke(struct reading *reading, uint8_t id,
                                                 const struct map_operation *row, struct message *message,
                                                 struct map_message *map)
{
    struct invoke *invoke = find_invoke(&reading->receiver, id);
    message->role = message->result.accepted ? ROLE_RESPONSE : ROLE_NOTICE;
    message->transaction = hash_number(reading->receiver_key, id);
    if (invoke) {
        row = invoke->row;
        invoke->is_open &= message->role != ROLE_RESPONSE;
    }
    map->code = invoke ? invoke->code : row ? row->code : 0;
    set_operation(message, row);
    return row;
}

static void take_answer(struct reading *reading, const struct component *component, struct message *message,
                        struct map_message *map)
{
    bool is_result = component->kind == COMPONENT_RESULT || component->kind == COMPONENT_PART;
    if (component->kind == COMPONENT_ERROR)
        message->result = map_error(component->code, component->parameter.value);
    else if (component->kind == COMPONENT_REJECT)
        message->result = tcap_reject_result(component);
    else if (component->kind == COMPONENT_RESULT)
        message->result.accepted = TRI_YES;
    const struct map_operation *row = answer_invoke(
        reading, component->invoke_id, is_result ? map_operation_of(component->code) : NULL, message, map);
    if (row && is_result)
        map_read_result(row, &component->parameter, message);
    if (reading->receiver.invoke_count == 1) /* else they may be about several subscribers */
        inherit_subscriber(message, &reading->receiver);
}

static void emit_component(struct reading *reading, const struct component *component)
{
    const char *name = component->kind == COMPONENT_ERROR    ? "MAP error"
                       : component->kind == COMPONENT_REJECT ? "MAP reject"
                                                             : "MAP result";
    struct map_message map = {0};
    struct message message = message_of(reading, name, &map);
    (component->kind == COMPONENT_INVOKE ? take_invoke : take_answer)(reading, component, &message, &map);
    if (component->is_broken)
        message.fault = text_printf("a TCAP component is cut short, or lacks its id or its code");
    emit_message(reading->dissector, &message);
}

/* Refuses each of the receiver's open invokes. If it has none, one message still shows what happened. */
static void emit_failure(struct reading *reading, const char *name, struct result result)
{
    size_t refused = 0;
    for (size_t i = 0; i <= reading->receiver.invoke_count; i++) {
        bool is_past_last = i == reading->receiver.invoke_count;
        if (is_past_last ? refused > 0 : !reading->receiver.invokes[i].is_open)
            continue;
        struct map_message map = {0};
        struct message message = message_of(reading, name, &map);
        message.result = result;
        if (!is_past_last)
            answer_invoke(reading, reading->receiver.invokes[i].id, NULL, &message, &map);
        inherit_subscriber(&message, &reading->receiver);
        emit_message(reading->dissector, &message);
        refused++;
    }
}

/* All components share the wire bytes. A result may have vectors, also if its request was not seen. */
static bool holds_secrets(const struct tcap_parts *parts)
{
    struct reader components = reader_of(parts->components);
    for (struct component component; tcap_next_component(&components, &component);) {
        const struct map_operation *row = map_operation_of(component.code);
        if (component.is_broken || component.kind == COMPONENT_RESULT || component.kind == COMPONENT_PART ||
            (component.kind == COMPONENT_INVOKE && row && row->holds_secrets))
            return true;
    }
    return false;
}

static void open_sender(struct reading *reading)
{
    struct dialogue_end *sender =
        reading->sender_key
            ? table_obtain(&reading->dissector->dialogues, &reading->sender_key, reading->frame->time)
            : NULL;
    reading->sender = sender;
    if (sender && reading->parts.type == TCAP_BEGIN) {
        *sender = (struct dialogue_end){.key = sender->key,
                                        .imsi = digits_from_tbcd(tcap_destination_imsi(&reading->parts))};
    } else if (sender && (reading->receiver.imsi.s[0] || reading->receiver.msisdn.s[0])) {
        sender->imsi = reading->receiver.imsi;
        sender->msisdn = reading->receiver.msisdn;
    }
}

static void emit_all(struct reading *reading)
{
    struct table *dialogues = &reading->dissector->dialogues;
    struct dialogue_end *receiver = table_find(dialogues, &reading->receiver_key);
    reading->receiver = receiver ? *receiver : (struct dialogue_end){0};
    reading->holds_secrets = holds_secrets(&reading->parts);
    if (reading->unitdata.is_returned) {
        emit_failure(reading, "SCCP return", tcap_return_result(reading->unitdata.return_cause));
    } else if (reading->parts.type == TCAP_ABORT) {
        emit_failure(reading, "TCAP abort", tcap_abort_result(&reading->parts));
    } else {
        open_sender(reading);
        struct reader components = reader_of(reading->parts.components);
        for (struct component component; tcap_next_component(&components, &component);)
            emit_component(reading, &component);
    }
    receiver =
        reading->receiver_key == reading->sender_key ? NULL : table_find(dialogues, &reading->receiver_key);
    if (receiver) {
        memcpy(receiver->invokes, reading->receiver.invokes, sizeof receiver->invokes);
        table_touch(dialogues, receiver, reading->frame->time);
    }
}

/* A held message is its reading, its TCAP bytes and its wire bytes, one after the other. */
static void emit_held(struct dissector *dissector __attribute__((unused)), const struct exchange_item *item)
{
    struct reading reading = {0};
    struct reader reader = reader_of(item->bytes);
    read_copy(&reader, &reading, sizeof reading);
    reading.frame = item->frame;
    reading.unitdata.data = read_bytes(&reader, reading.unitdata.data.size);
    reading.wire = reader_rest(&reader);
    if (tcap_parse(reading.unitdata.data, &reading.parts))
        emit_all(&reading);
}

/* The tap may deliver an answer just before the message that began its dialogue. */
static bool hold(const struct reading *reading)
{
    struct buffer held = {0};
    buffer_append(&held, (struct bytes){(const uint8_t *)reading, sizeof *reading});
    buffer_append(&held, reading->unitdata.data);
    buffer_append(&held, reading->wire);
    struct exchange_item item = {.frame = reading->frame,
                                 .bytes = buffer_bytes(&held),
                                 .transaction = reading->receiver_key,
                                 .emit = emit_held};
    bool is_held = !held.failed && exchange_hold(reading->dissector, &item);
    buffer_free(&held);
    return is_held;
}

static enum tristate subsystem_speaks_map(uint8_t subsystem)
{
    enum { MAP = 5, AUC = 10, GMLC = 145, CAMEL = 146, GGSN = 150, CSS = 248 };
    bool is_map = (subsystem >= MAP && subsystem <= AUC) ||
                  (subsystem >= GMLC && subsystem <= GGSN && subsystem != CAMEL) || subsystem == CSS;
    return is_map ? TRI_YES : subsystem ? TRI_NO : TRI_UNKNOWN;
}

/* A sender can choose its own subsystem freely, so a dialogue that it begins is judged by the one that it
 * calls. */
static bool is_map(const struct reading *reading, bool is_known_dialogue)
{
    enum tristate named = tcap_names_map(&reading->parts),
                  called = subsystem_speaks_map(reading->unitdata.called.subsystem),
                  calling = subsystem_speaks_map(reading->unitdata.calling.subsystem);
    if (named || is_known_dialogue)
        return named != TRI_NO;
    return reading->parts.type == TCAP_BEGIN ? called != TRI_NO : called != TRI_NO && calling != TRI_NO;
}

enum fate tcap_dissect(struct dissector *dissector, const struct packet *packet, const char *carrier,
                       const struct unitdata *unitdata)
{
    struct reading reading = {dissector,       packet->frame, packet->ends,
                              packet->payload, carrier,       .unitdata = *unitdata};
    const struct tcap_parts *parts = &reading.parts;
    if (!tcap_parse(unitdata->data, &reading.parts))
        return declare_unread(dissector, packet->frame, &packet->ends, PROTOCOL_COUNT,
                              "its SCCP user is not ITU TCAP");
    reading.sender_key = unitdata->is_returned ? 0 : end_key(&unitdata->calling, parts->origin_id);
    reading.receiver_key =
        end_key(&unitdata->called, unitdata->is_returned ? parts->origin_id : parts->destination_id);
    bool is_known_dialogue = table_find(&dissector->dialogues, &reading.receiver_key);
    if (!is_map(&reading, is_known_dialogue))
        return declare_unread(dissector, packet->frame, &packet->ends, PROTOCOL_COUNT,
                              "it is CAMEL or another TCAP application that is not MAP");
    if (is_known_dialogue || !reading.receiver_key || !hold(&reading))
        emit_all(&reading);
    if (parts->type == TCAP_BEGIN && reading.sender_key)
        exchange_release(dissector, reading.sender_key);
    if (parts->is_cut && !unitdata->is_returned)
        return declare_malformed(dissector, packet->frame, &packet->ends, PROTOCOL_MAP,
                                 "a length in its TCAP message runs past the end");
    return FATE_READ;
}
