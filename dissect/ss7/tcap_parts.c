#include "dissect/ss7/tcap_parts.h"

#include "dissect/ss7/map_operations.h"

enum {
    ORIGIN_ID = BER_TAG(0x40, 8),
    DESTINATION_ID = BER_TAG(0x40, 9),
    ABORT_CAUSE = BER_TAG(0x40, 10),
    DIALOGUE = BER_TAG(0x60, 11),
    COMPONENTS = BER_TAG(0x60, 12),
};

/* Like ber_next, but an element that runs past the end is given as far as it goes. */
static bool next_or_cut(struct reader *reader, struct ber_element *element, bool *is_cut)
{
    struct reader start = *reader;
    if (!start.left || ber_next(reader, element))
        return start.left;
    *is_cut = true;
    ber_read_start(&start, &element->tag);
    element->value = reader_rest(&start);
    return true;
}

static struct bytes inside_external(struct bytes holder)
{
    struct reader reader = reader_of(ber_member(ber_member(holder, BER_EXTERNAL), CONSTRUCTED(0)));
    struct ber_element only;
    return ber_next(&reader, &only) ? only.value : (struct bytes){0};
}

bool tcap_parse(struct bytes bytes, struct tcap_parts *parts)
{
    struct reader reader = reader_of(bytes);
    struct ber_element element;
    *parts = (struct tcap_parts){0};
    if (!next_or_cut(&reader, &element, &parts->is_cut))
        return false;
    uint32_t type = element.tag - BER_TAG(0x60, 0);
    if (type != TCAP_UNIDIRECTIONAL && type != TCAP_BEGIN && type != TCAP_END && type != TCAP_CONTINUE &&
        type != TCAP_ABORT)
        return false;
    parts->type = type;
    for (reader = reader_of(element.value); next_or_cut(&reader, &element, &parts->is_cut);) {
        switch (element.tag) {
        case ORIGIN_ID: parts->origin_id = element.value; break;
        case DESTINATION_ID: parts->destination_id = element.value; break;
        case ABORT_CAUSE: parts->abort_cause = element.value; break;
        case DIALOGUE: parts->dialogue = inside_external(element.value); break;
        case COMPONENTS: parts->components = element.value; break;
        default: break;
        }
    }
    return true;
}

static void read_code_and_parameter(struct reader *reader, struct component *component)
{
    struct ber_element code = {0};
    while (ber_next(reader, &code) && code.tag == PRIMITIVE(0)) /* the id of a linked invoke */
        continue;
    if (code.tag == BER_INTEGER || code.tag == BER_OBJECT_ID)
        component->code = code.tag == BER_INTEGER ? ber_number(code.value) : MAP_GLOBAL_CODE;
    else
        component->is_broken = true;
    next_or_cut(reader, &component->parameter, &component->is_broken);
}

bool tcap_next_component(struct reader *components, struct component *component)
{
    struct ber_element whole, id = {0}, inner;
    *component = (struct component){0};
    if (!next_or_cut(components, &whole, &component->is_broken))
        return false;
    struct reader reader = reader_of(whole.value);
    component->is_broken |= !ber_next(&reader, &id);
    component->invoke_id = (uint8_t)ber_number(id.value);
    uint32_t kind = whole.tag - CONSTRUCTED(0);
    if (kind == COMPONENT_INVOKE || kind == COMPONENT_ERROR) {
        read_code_and_parameter(&reader, component);
    } else if (kind == COMPONENT_REJECT) {
        component->is_broken |= !ber_next(&reader, &component->parameter);
    } else if (kind != COMPONENT_RESULT && kind != COMPONENT_PART) {
        kind = COMPONENT_PART; /* it answers nothing */
        component->is_broken = true;
    } else if (ber_next(&reader, &inner)) {
        reader = reader_of(inner.value);
        read_code_and_parameter(&reader, component);
    }
    component->kind = kind;
    return true;
}

enum tristate tcap_names_map(const struct tcap_parts *parts)
{
    enum { FIRST_OF_CAMEL = 50, LAST_OF_CAMEL = 52 }; /* its phases 1 and 2 lie among MAP's contexts */
    static const uint8_t gsm_contexts[] = {4, 0, 0, 1, 0};
    struct reader name = reader_of(ber_member(ber_member(parts->dialogue, CONSTRUCTED(1)), BER_OBJECT_ID));
    if (!name.left)
        return TRI_UNKNOWN;
    bool is_gsm = bytes_equal(read_bytes(&name, sizeof gsm_contexts),
                              (struct bytes){gsm_contexts, sizeof gsm_contexts});
    uint8_t context = read_u8(&name);
    return is_gsm && (context < FIRST_OF_CAMEL || context > LAST_OF_CAMEL) ? TRI_YES : TRI_NO;
}

struct bytes tcap_destination_imsi(const struct tcap_parts *parts)
{
    enum { LAND_MOBILE_PLAN = 6 };
    struct bytes open = inside_external(ber_member(parts->dialogue, CONSTRUCTED(30)));
    struct reader reference = reader_of(ber_member(open, PRIMITIVE(0)));
    return (read_u8(&reference) & 0xf) == LAND_MOBILE_PLAN ? reader_rest(&reference) : (struct bytes){0};
}

static struct result refused(const char *how, const char *const *causes, size_t count, uint32_t code)
{
    return (struct result){.accepted = TRI_NO,
                           .cause =
                               text_printf("%s: %s (%u)", how, code < count ? causes[code] : "cause", code)};
}

struct result tcap_abort_result(const struct tcap_parts *parts)
{
    enum { CONTEXT_NOT_SUPPORTED = 2 };
    static const char *const causes[] = {"unrecognised message type", "unrecognised transaction id",
                                         "badly formatted transaction portion",
                                         "incorrect transaction portion", "resource limitation"};
    if (parts->abort_cause.size)
        return refused("TCAP abort", causes, COUNT_OF(causes), ber_number(parts->abort_cause));
    struct bytes by_user = ber_member(ber_member(parts->dialogue, CONSTRUCTED(3)), CONSTRUCTED(1));
    if (ber_number(ber_member(by_user, BER_INTEGER)) ==
        CONTEXT_NOT_SUPPORTED) /* it asks again in an older version */
        return (struct result){.accepted = TRI_NO,
                               .is_redirect = true,
                               .cause = text_printf("TCAP abort: this version of MAP is not supported")};
    return (struct result){.accepted = TRI_NO, .cause = text_printf("TCAP abort by the application")};
}

struct result tcap_return_result(uint8_t cause)
{
    static const char *const causes[] = {"no translation for an address of such nature",
                                         "no translation for this address",
                                         "subsystem congestion",
                                         "subsystem failure",
                                         "unequipped user",
                                         "MTP failure",
                                         "network congestion",
                                         "unqualified",
                                         "error in message transport",
                                         "error in local processing",
                                         "the destination cannot reassemble",
                                         "SCCP failure",
                                         "hop counter violation",
                                         "segmentation not supported",
                                         "segmentation failure"};
    struct result result = refused("returned by SCCP", causes, COUNT_OF(causes), cause);
    result.refusal = REFUSAL_UNDELIVERED;
    return result;
}

struct result tcap_reject_result(const struct component *reject)
{
    static const char *const general[] = {"unrecognised component", "mistyped component",
                                          "badly structured component"};
    static const char *const of_invoke[] = {"duplicate invoke id", "unrecognised operation",
                                            "mistyped parameter", "resource limitation",
                                            "initiating release"};
    uint32_t problem = ber_number(reject->parameter.value);
    if (reject->parameter.tag == PRIMITIVE(0))
        return refused("rejected", general, COUNT_OF(general), problem);
    if (reject->parameter.tag == PRIMITIVE(1))
        return refused("rejected", of_invoke, COUNT_OF(of_invoke), problem);
    return (struct result){0}; /* it rejects a result or an error, and so answers no invoke */
}
