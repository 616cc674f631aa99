#include "dissect/diameter/diameter.h"

#include "base/hash.h"
#include "dissect/core/context.h"

enum { HEADER = 20, IS_REQUEST = 0x80, HAS_VENDOR = 0x80, VENDOR_3GPP = 10415 };
enum {
    AVP_USER_NAME = 1,
    AVP_ORIGIN_HOST = 264,
    AVP_RESULT = 268,
    AVP_DESTINATION_REALM = 283,
    AVP_ORIGIN_REALM = 296,
    AVP_EXPERIMENTAL = 297,
    AVP_EXPERIMENTAL_CODE = 298,
    AVP_APN = 493,
    AVP_DOWNLINK = 515,
    AVP_UPLINK = 516,
    AVP_EXTENDED_DOWNLINK = 554,
    AVP_EXTENDED_UPLINK = 555,
    AVP_SIP_AUTHENTICATION = 612,
    AVP_MSISDN = 701,
    AVP_QCI = 1028,
    AVP_RAT = 1032,
    AVP_ARP = 1034,
    AVP_PRIORITY = 1046,
    AVP_MAY_PREEMPT = 1047,
    AVP_PREEMPTABLE = 1048,
    AVP_SUBSCRIPTION = 1400,
    AVP_TERMINAL = 1401,
    AVP_IMEI = 1402,
    AVP_VISITED_PLMN = 1407,
    AVP_AUTHENTICATION = 1413,
    AVP_APN_PROFILE = 1429,
    AVP_APN_CONFIGURATION = 1430,
    AVP_QOS_PROFILE = 1431,
    AVP_MAY_BREAK_OUT = 1432,
    AVP_AMBR = 1435
};

struct avp {
    uint32_t code; /* 0 for one of another vendor's */
    struct bytes value;
};

static bool next_avp(struct reader *reader, struct avp *avp)
{
    if (!reader->left)
        return false;
    avp->code = read_u32(reader);
    bool has_vendor = read_u8(reader) & HAS_VENDOR;
    size_t size = read_number(reader, 3), header = has_vendor ? 12 : 8;
    uint32_t vendor = has_vendor ? read_u32(reader) : 0;
    if (vendor && vendor != VENDOR_3GPP)
        avp->code = 0;
    avp->value = read_bytes(reader, size >= header ? size - header : SIZE_MAX);
    read_skip(reader, size_min(-size & 3, reader->left));
    return !reader->failed;
}

/* Empty if it is not there. */
static struct bytes member(struct bytes group, uint32_t code)
{
    struct reader reader = reader_of(group);
    for (struct avp avp; next_avp(&reader, &avp);)
        if (avp.code == code)
            return avp.value;
    return (struct bytes){0};
}

static uint32_t number_of(struct bytes value)
{
    struct reader reader = reader_of(value);
    return read_u32(&reader);
}

static uint8_t enabled(struct bytes value)
{
    return !value.size ? TRI_UNKNOWN : number_of(value) == 0 ? TRI_YES : TRI_NO;
}

static uint64_t rate_of(struct bytes ambr, uint32_t code, uint32_t extended_code)
{
    uint64_t kbps = number_of(member(ambr, extended_code));
    return kbps ? kbps * 1000 : number_of(member(ambr, code));
}

static void add_ambr(struct dissector *dissector, struct bytes owner, bool is_per_ue, struct content *content)
{
    struct bytes ambr = member(owner, AVP_AMBR);
    struct bitrates rates = {rate_of(ambr, AVP_UPLINK, AVP_EXTENDED_UPLINK),
                             rate_of(ambr, AVP_DOWNLINK, AVP_EXTENDED_DOWNLINK)};
    if (ambr.size)
        LIST_ADD(dissector, content->ambrs, (struct ambr){rates, is_per_ue});
}

static void read_apn(struct dissector *dissector, struct bytes apn, struct content *content)
{
    struct bytes profile = member(apn, AVP_QOS_PROFILE), arp = member(profile, AVP_ARP);
    struct qos qos = {.five_qi = (uint8_t)size_min(number_of(member(profile, AVP_QCI)), UINT8_MAX),
                      .arp_priority = (uint8_t)size_min(number_of(member(arp, AVP_PRIORITY)), UINT8_MAX),
                      .may_preempt = enabled(member(arp, AVP_MAY_PREEMPT)),
                      .preemptable = enabled(member(arp, AVP_PREEMPTABLE)),
                      .is_default = true};
    if (profile.size)
        LIST_ADD(dissector, content->flows, qos);
    add_ambr(dissector, apn, false, content);
    LIST_ADD(dissector, content->subscribed_dnns,
             (struct subscribed_dnn){.dnn = member(apn, AVP_APN),
                                     .may_break_out = number_of(member(apn, AVP_MAY_BREAK_OUT)) == 1});
}

static enum rat rat_of(struct bytes value)
{
    static const enum rat from_1000[] = {RAT_UTRA,  RAT_GERA,  RAT_GERA, RAT_UTRA,
                                         RAT_EUTRA, RAT_NBIOT, RAT_NR,   RAT_EUTRA};
    uint32_t place = number_of(value) - 1000;
    return place < COUNT_OF(from_1000) ? from_1000[place] : RAT_UNKNOWN;
}

static void read_s6a(struct dissector *dissector, struct bytes avps, struct message *message)
{
    struct content *content = &message->content;
    struct bytes subscription = member(avps, AVP_SUBSCRIPTION);
    struct reader apns = reader_of(member(subscription, AVP_APN_PROFILE)),
                  visited = reader_of(member(avps, AVP_VISITED_PLMN));
    add_ambr(dissector, subscription, true, content);
    message->msisdn = digits_from_tbcd(member(subscription, AVP_MSISDN));
    message->imei = digits_of(member(member(avps, AVP_TERMINAL), AVP_IMEI));
    for (struct avp avp; next_avp(&apns, &avp);)
        if (avp.code == AVP_APN_CONFIGURATION)
            read_apn(dissector, avp.value, content);
    if (message->role != ROLE_REQUEST)
        return;
    struct plmn serving = read_plmn(&visited), origin = plmn_from_name(member(avps, AVP_ORIGIN_REALM));
    if (plmn_is_set(origin))
        LIST_ADD(dissector, content->claims, (struct claim){origin, false, "Origin-Realm"});
    if (plmn_is_set(serving) && !visited.failed)
        LIST_ADD(dissector, content->claims, (struct claim){serving, true, "Visited-PLMN-Id"});
    content->target = plmn_from_name(member(avps, AVP_DESTINATION_REALM));
    content->rat = rat_of(member(avps, AVP_RAT));
}

static struct result result_of(struct bytes avps)
{
    static const struct {
        uint32_t code;
        bool is_3gpps;
        const char *words;
    } causes[] = {
        {3002, false, "unable to deliver"},
        {3003, false, "realm not served"},
        {3004, false, "too busy"},
        {5003, false, "authorization rejected"},
        {5012, false, "unable to comply"},
        {4181, true, "authentication data unavailable"},
        {5001, true, "user unknown"},
        {5004, true, "roaming not allowed"},
        {5420, true, "unknown EPS subscription"},
        {5421, true, "RAT not allowed"},
    };
    uint32_t experimental = number_of(member(member(avps, AVP_EXPERIMENTAL), AVP_EXPERIMENTAL_CODE));
    uint32_t code = experimental ? experimental : number_of(member(avps, AVP_RESULT));
    if (code < 3000)
        return (struct result){.accepted = code ? TRI_YES : TRI_UNKNOWN};
    for (size_t i = 0; i < COUNT_OF(causes); i++)
        if (causes[i].code == code && causes[i].is_3gpps == (experimental != 0))
            return (struct result){.accepted = TRI_NO,
                                   .cause = text_printf("%s (%u)", causes[i].words, code)};
    return (struct result){.accepted = TRI_NO, .cause = text_printf("result %u", code)};
}

static void name_command(const struct diameter_message *diameter, struct message *message)
{
    static const struct {
        uint32_t code;
        enum procedure procedure;
        enum heading heading;
        const char *name;
    } commands[] = {
        {257, PROCEDURE_OTHER, HEADING_UNKNOWN, "Capabilities-Exchange"},
        {280, PROCEDURE_OTHER, HEADING_UNKNOWN, "Device-Watchdog"},
        {282, PROCEDURE_OTHER, HEADING_UNKNOWN, "Disconnect-Peer"},
        {316, PROCEDURE_REGISTRATION, HEADING_HOME, "Update-Location"},
        {317, PROCEDURE_DEREGISTRATION, HEADING_VISITED, "Cancel-Location"},
        {318, PROCEDURE_AUTHENTICATION, HEADING_HOME, "Authentication-Information"},
        {319, PROCEDURE_SUBSCRIPTION_CHANGE, HEADING_VISITED, "Insert-Subscriber-Data"},
        {320, PROCEDURE_SUBSCRIPTION_CHANGE, HEADING_VISITED, "Delete-Subscriber-Data"},
        {321, PROCEDURE_DEREGISTRATION, HEADING_HOME, "Purge-UE"},
        {322, PROCEDURE_OTHER, HEADING_VISITED, "Reset"},
        {323, PROCEDURE_OTHER, HEADING_HOME, "Notify"},
    };
    const char *role = message->role == ROLE_REQUEST ? "Request" : "Answer";
    message->name = text_printf("Command %u %s", diameter->command, role);
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (commands[i].code != diameter->command ||
            (commands[i].heading && diameter->application != DIAMETER_S6A))
            continue;
        message->name = text_pair(commands[i].name, role);
        message->procedure = commands[i].procedure;
        message->heading = commands[i].heading;
    }
}

size_t diameter_size(struct bytes bytes)
{
    enum { LEAST_COMMAND = 257, MOST_COMMAND = 1024, FIRST_VENDOR_COMMAND = 8388608 };
    struct reader reader = reader_of(bytes);
    if (read_u8(&reader) != 1)
        return 0;
    size_t size = read_number(&reader, 3);
    uint8_t flags = read_u8(&reader);
    uint64_t command = read_number(&reader, 3);
    if (reader.failed)
        return SIZE_MAX;
    bool is_command =
        (command >= LEAST_COMMAND && command < MOST_COMMAND) || command - FIRST_VENDOR_COMMAND < MOST_COMMAND;
    return size >= HEADER && size % 4 == 0 && !(flags & 0xf) && is_command ? size : 0;
}

void diameter_emit(struct dissector *dissector, const struct frame *frame, const struct ends *ends,
                   struct bytes whole)
{
    struct reader reader = reader_of(bytes_after(whole, 4));
    bool is_request = read_u8(&reader) & IS_REQUEST;
    struct diameter_message diameter = {.command = (uint32_t)read_number(&reader, 3)};
    diameter.application = read_u32(&reader);
    uint64_t identifiers = read_u64(&reader), kind = (uint64_t)diameter.application << 32 | diameter.command;
    struct bytes avps = reader_rest(&reader), user = bytes_before(member(avps, AVP_USER_NAME), '@');
    struct message message = {
        .frame = frame,
        .ends = *ends,
        .protocol = PROTOCOL_DIAMETER,
        .role = is_request ? ROLE_REQUEST : ROLE_RESPONSE,
        /* An answer may take another path of its association, so only the ports tell the connection. */
        .transaction = hash_number(hash_number(kind, identifiers), (uint64_t)ends->src_port + ends->dst_port),
        .digest = hash_bytes(hash_number(kind, identifiers & UINT32_MAX), member(avps, AVP_ORIGIN_HOST)),
        .holds_secrets = member(avps, AVP_AUTHENTICATION).size || member(avps, AVP_SIP_AUTHENTICATION).size,
        .wire = whole,
        .diameter = &diameter,
    };
    for (struct avp avp; next_avp(&reader, &avp);)
        continue;
    if (reader.failed)
        message.fault = text_printf("an AVP runs past the end of the message");
    name_command(&diameter, &message);
    subscriber_parse(bytes_of(text_printf("imsi-%.*s", BYTES_ARG(user)).s), &message.subscriber);
    if (!is_request)
        message.result = result_of(avps);
    if (diameter.application == DIAMETER_S6A)
        read_s6a(dissector, avps, &message);
    emit_message(dissector, &message);
}
