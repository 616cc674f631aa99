#include "dissect/ss7/map.h"

#include "base/hash.h"
#include "dissect/core/labels.h"
#include "dissect/core/r99_qos.h"

enum { INTEGER = 0x02, OCTETS = 0x04, SEQUENCE = 0x30, PRIMITIVE = 0x80, CONSTRUCTED = 0xa0 };
enum {
    ORIGIN_ID = 0x48,
    DESTINATION_ID = 0x49,
    COMPONENTS = 0x6c,
    INVOKE = 0xa1,
    RESULT = 0xa2,
    ERROR = 0xa3
};
enum { INSERT_DATA = 7, DELETE_DATA = 8, SEND_AUTHENTICATION = 56 };

struct element {
    uint8_t tag; /* its first octet */
    struct bytes value;
};

/* The length that it gives, or SIZE_MAX for the indefinite form. */
static size_t read_element_start(struct reader *reader, uint8_t *tag)
{
    *tag = read_u8(reader);
    for (bool has_more = (*tag & 0x1f) == 0x1f; has_more;)
        has_more = read_u8(reader) & 0x80;
    size_t size = read_u8(reader);
    return size == 0x80 ? SIZE_MAX : size > 0x80 ? read_number(reader, size_min(size & 0x7f, 4)) : size;
}

static bool next_element(struct reader *reader, struct element *element)
{
    if (!reader->left)
        return false;
    size_t size = read_element_start(reader, &element->tag);
    struct bytes start = reader_rest(reader);
    read_skip(reader, size == SIZE_MAX ? 0 : size);
    for (size_t open = size == SIZE_MAX; open && !reader->failed;) {
        uint8_t tag;
        size_t inner = read_element_start(reader, &tag);
        open = inner == SIZE_MAX ? open + 1 : tag ? open : open - 1;
        read_skip(reader, inner == SIZE_MAX ? 0 : inner);
    }
    element->value = bytes_first(start, size == SIZE_MAX ? start.size - reader->left - 2 : size);
    return !reader->failed;
}

/* Without data if it is not there. */
static struct bytes member(struct bytes group, uint8_t tag)
{
    struct reader reader = reader_of(group);
    for (struct element element; next_element(&reader, &element);)
        if (element.tag == tag)
            return element.value;
    return (struct bytes){0};
}

static uint8_t first_octet(struct bytes bytes)
{
    struct reader reader = reader_of(bytes);
    return read_u8(&reader);
}

static void read_gprs_subscription(struct dissector *dissector, struct bytes argument,
                                   struct content *content)
{
    struct reader contexts = reader_of(member(member(argument, CONSTRUCTED | 16), CONSTRUCTED | 1));
    for (struct element context; next_element(&contexts, &context);) {
        struct bytes profile = member(context.value, PRIMITIVE | 0);
        struct qos qos = r99_qos(first_octet(profile), bytes_after(profile, 1));
        if (!qos_is_guaranteed(&qos)) {
            LIST_ADD(dissector, content->ambrs, (struct ambr){qos.maximum, false});
            qos.maximum = (struct bitrates){0};
        }
        if (profile.size)
            LIST_ADD(dissector, content->flows, qos);
        struct bytes apn = labels_to_name(dissector, member(context.value, PRIMITIVE | 20));
        LIST_ADD(dissector, content->subscribed_dnns,
                 (struct subscribed_dnn){
                     .dnn = apn, .may_break_out = member(context.value, PRIMITIVE | 19).data != NULL});
    }
}

static void read_invoke(struct dissector *dissector, uint8_t code, const struct element *argument,
                        struct message *message, struct map_message *map)
{
    static const struct {
        uint8_t code;
        enum procedure procedure;
        enum heading heading; /* unknown for those that are not to leave a network */
        const char *name;
    } operations[] = {
        {3, PROCEDURE_DEREGISTRATION, HEADING_VISITED, "cancelLocation"},
        {INSERT_DATA, PROCEDURE_SUBSCRIPTION_CHANGE, HEADING_VISITED, "insertSubscriberData"},
        {DELETE_DATA, PROCEDURE_SUBSCRIPTION_CHANGE, HEADING_VISITED, "deleteSubscriberData"},
        {15, PROCEDURE_AUTHENTICATION_RESULT, HEADING_HOME, "authenticationFailureReport"},
        {23, PROCEDURE_REGISTRATION, HEADING_HOME, "updateGprsLocation"},
        {SEND_AUTHENTICATION, PROCEDURE_AUTHENTICATION, HEADING_HOME, "sendAuthenticationInfo"},
        {67, PROCEDURE_DEREGISTRATION, HEADING_HOME, "purgeMS"},
        {55, PROCEDURE_OTHER, HEADING_UNKNOWN, "sendIdentification"},
        {58, PROCEDURE_OTHER, HEADING_UNKNOWN, "sendIMSI"},
        {62, PROCEDURE_OTHER, HEADING_UNKNOWN, "anyTimeSubscriptionInterrogation"},
        {65, PROCEDURE_OTHER, HEADING_UNKNOWN, "anyTimeModification"},
        {71, PROCEDURE_OTHER, HEADING_UNKNOWN, "anyTimeInterrogation"},
    };
    message->name = text_printf("MAP operation %u", code);
    for (size_t i = 0; i < COUNT_OF(operations); i++) {
        if (operations[i].code != code)
            continue;
        message->name = text_of(bytes_of(operations[i].name));
        message->procedure = operations[i].procedure;
        message->heading = operations[i].heading;
        map->is_internal = !operations[i].heading;
    }
    if (!message->heading)
        return;
    bool is_tagged = code == INSERT_DATA || code == DELETE_DATA || code == SEND_AUTHENTICATION;
    struct bytes imsi = argument->tag == OCTETS ? argument->value
                                                : member(argument->value, is_tagged ? PRIMITIVE | 0 : OCTETS);
    subscriber_from_tbcd(imsi.size || is_tagged ? imsi : member(member(argument->value, SEQUENCE), OCTETS),
                         &message->subscriber);
    if (code == INSERT_DATA)
        read_gprs_subscription(dissector, argument->value, &message->content);
    struct reader requesting = reader_of(member(argument->value, PRIMITIVE | 4));
    struct plmn plmn = read_plmn(&requesting);
    if (code == SEND_AUTHENTICATION && !requesting.failed && plmn_is_set(plmn))
        LIST_ADD(dissector, message->content.claims, (struct claim){plmn, true, "requestingPLMN-Id"});
}

static struct text error_text(uint8_t code)
{
    const char *words = code == 1    ? "unknown subscriber"
                        : code == 8  ? "roaming not allowed"
                        : code == 34 ? "system failure"
                                     : "error";
    return text_printf("%s (%u)", words, code);
}

void tcap_dissect(struct dissector *dissector, const struct packet *packet, uint64_t calling, uint64_t called,
                  struct bytes bytes)
{
    struct reader reader = reader_of(bytes);
    struct element tcap, component;
    if (!next_element(&reader, &tcap)) {
        dissector->counters->malformed++; /* or a segment, which is not put together */
        return;
    }
    struct reader components = reader_of(member(tcap.value, COMPONENTS));
    while (next_element(&components, &component)) {
        struct map_message map = {.answers_to = hash_bytes(called, member(tcap.value, DESTINATION_ID))};
        struct message message = {.frame = packet->frame,
                                  .ends = packet->ends,
                                  .protocol = PROTOCOL_MAP,
                                  .role = ROLE_RESPONSE,
                                  .transaction = map.answers_to,
                                  .wire = packet->payload,
                                  .map = &map};
        struct reader parts = reader_of(component.value);
        struct element part = {0}, argument = {0};
        for (size_t integers = 0; integers < 2 && next_element(&parts, &part);) /* the id, and the code */
            integers += part.tag == INTEGER;
        if (component.tag == INVOKE) {
            message.role = ROLE_REQUEST;
            message.transaction = hash_bytes(calling, member(tcap.value, ORIGIN_ID));
            if (!next_element(&parts, &argument))
                argument = (struct element){0};
            read_invoke(dissector, first_octet(part.value), &argument, &message, &map);
        } else if (component.tag == ERROR) {
            message.name = text_printf("MAP error");
            message.result =
                (struct result){.accepted = TRI_NO, .cause = error_text(first_octet(part.value))};
        } else {
            message.name = text_printf("MAP result");
            message.result.accepted = component.tag == RESULT ? TRI_YES : TRI_UNKNOWN;
            message.holds_secrets = true; /* it may be of an authentication whose request was not seen */
        }
        emit_message(dissector, &message);
    }
}
