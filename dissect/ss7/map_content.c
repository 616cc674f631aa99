#include "dissect/ss7/map_content.h"

#include "dissect/ss7/map.h"
#include "dissect/ss7/map_subscription.h"

enum {
    INSERT_DATA = 7,
    FORWARD_TO_MOBILE = 44,
    FORWARD_FROM_MOBILE = 46,
    SEND_AUTHENTICATION = 56,
    PROVIDE_SUBSCRIBER_INFO = 70,
};

const struct map_operation *map_operation_invoked(uint32_t code, const struct ber_element *argument)
{
    struct reader members = reader_of(argument->value);
    struct ber_element destination;
    bool goes_to_mobile = code == FORWARD_FROM_MOBILE && ber_next(&members, &destination) &&
                          (destination.tag == PRIMITIVE(0) || destination.tag == PRIMITIVE(1));
    return map_operation_of(goes_to_mobile ? FORWARD_TO_MOBILE : code);
}

static struct bytes value_at(const struct ber_element *element, struct map_place place)
{
    if (!place.tag)
        return (struct bytes){0};
    if (element->tag == BER_OCTETS)
        return element->value;
    if (place.outer)
        return ber_member(ber_member(element->value, place.outer), place.tag);
    struct bytes value = ber_member(element->value, place.tag);
    if (value.size || place.tag != BER_OCTETS)
        return value;
    return ber_member(ber_member(element->value, BER_SEQUENCE), BER_OCTETS); /* an IMSI with its LMSI */
}

/* mo-forwardSM has the IMSI after the short message, under the same tag. */
static struct bytes second_octets(struct bytes group)
{
    struct reader reader = reader_of(group);
    size_t seen = 0;
    for (struct ber_element element; ber_next(&reader, &element);)
        if (element.tag == BER_OCTETS && ++seen == 2)
            return element.value;
    return (struct bytes){0};
}

static void read_gprs_update(struct bytes argument, struct message *message)
{
    static const enum rat rats[] = {RAT_UTRA, RAT_GERA, RAT_GERA, RAT_UTRA, RAT_EUTRA, RAT_NBIOT};
    struct bytes used = ber_member(argument, PRIMITIVE(8));
    if (used.size && ber_number(used) < COUNT_OF(rats))
        message->content.rat = rats[ber_number(used)];
    message->imei = digits_from_tbcd(ber_member(ber_member(argument, CONSTRUCTED(4)), PRIMITIVE(0)));
}

static void read_requesting_plmn(struct dissector *dissector, struct bytes argument, struct content *content)
{
    struct reader requesting = reader_of(ber_member(argument, PRIMITIVE(4)));
    struct plmn plmn = read_plmn(&requesting);
    if (plmn_is_set(plmn))
        LIST_ADD(dissector, content->claims, (struct claim){plmn, true, "requestingPLMN-Id"});
}

static bool asks_location(struct bytes requested_info)
{
    return ber_member(requested_info, PRIMITIVE(0)).data || ber_member(requested_info, PRIMITIVE(3)).data;
}

void map_read_argument(struct dissector *dissector, const struct map_operation *row,
                       const struct ber_element *argument, struct message *message)
{
    struct bytes members = argument->tag == BER_OCTETS ? (struct bytes){0} : argument->value;
    if (!ber_is_sound(argument))
        message->fault = text_printf("an element of the argument runs past the end of the one that holds it");
    subscriber_from_tbcd(value_at(argument, row->imsi), &message->subscriber);
    message->msisdn = digits_from_tbcd(bytes_after(value_at(argument, row->msisdn), 1));
    switch (row->code) {
    case INSERT_DATA: map_read_subscription(dissector, members, &message->content); break;
    case MAP_UPDATE_GPRS_LOCATION: read_gprs_update(members, message); break;
    case FORWARD_FROM_MOBILE: subscriber_from_tbcd(second_octets(members), &message->subscriber); break;
    case SEND_AUTHENTICATION: read_requesting_plmn(dissector, members, &message->content); break;
    case PROVIDE_SUBSCRIBER_INFO:
        message->content.asks_location = asks_location(ber_member(members, CONSTRUCTED(2)));
        break;
    default: break;
    }
}

void map_read_result(const struct map_operation *row, const struct ber_element *result,
                     struct message *message)
{
    struct map_place place = row->imsi_in_result;
    if (place.tag && result->tag == BER_SEQUENCE &&
        !place.outer) /* before version 3, it has no tag of its own */
        place.tag = BER_OCTETS;
    subscriber_from_tbcd(value_at(result, place), &message->subscriber);
}

static enum refusal refusal_of(uint32_t code, struct bytes parameter)
{
    enum {
        UNKNOWN_SUBSCRIBER = 1,
        UNIDENTIFIED_SUBSCRIBER = 5,
        ROAMING_NOT_ALLOWED = 8,
        NO_PACKET_SUBSCRIPTION = 1
    };
    switch (code) {
    case UNKNOWN_SUBSCRIBER:
        return ber_number(ber_member(parameter, BER_ENUMERATED)) == NO_PACKET_SUBSCRIPTION
                   ? REFUSAL_NO_SUBSCRIPTION
                   : REFUSAL_UNKNOWN_SUBSCRIBER;
    case UNIDENTIFIED_SUBSCRIBER: return REFUSAL_UNKNOWN_SUBSCRIBER;
    case ROAMING_NOT_ALLOWED: /* its only additional cause is that the RAT is not allowed */
        return ber_member(parameter, PRIMITIVE(0)).size ? REFUSAL_RAT_NOT_ALLOWED
                                                        : REFUSAL_ROAMING_NOT_ALLOWED;
    default: return REFUSAL_OTHER;
    }
}

struct result map_error(uint32_t code, struct bytes parameter)
{
    static const char *const words[] = {
        [1] = "unknown subscriber",
        [5] = "unidentified subscriber",
        [6] = "absent subscriber for short messages",
        [7] = "unknown equipment",
        [8] = "roaming not allowed",
        [9] = "illegal subscriber",
        [11] = "teleservice not provisioned",
        [12] = "illegal equipment",
        [13] = "call barred",
        [21] = "facility not supported",
        [27] = "absent subscriber",
        [32] = "short message delivery failure",
        [34] = "system failure",
        [35] = "data missing",
        [36] = "unexpected data value",
        [49] = "any time interrogation not allowed",
        [52] = "unauthorized requesting network",
        [53] = "unauthorized LCS client",
        [60] = "any time subscription interrogation not allowed",
        [61] = "any time modification not allowed",
    };
    return (struct result){
        .accepted = TRI_NO,
        .refusal = refusal_of(code, parameter),
        .cause = text_printf("%s (%u)", code < COUNT_OF(words) && words[code] ? words[code] : "error", code)};
}
