#include "dissect/diameter/diameter.h"

#include "base/hash.h"
#include "dissect/core/exchange.h"
#include "dissect/diameter/applications.h"
#include "dissect/diameter/avp.h"

#define SESSION_TIME (24 * HOUR)

enum { HEADER = 20, IS_REQUEST = 0x80, MAY_BE_REPEATED = 0x10 };

struct header {
    uint8_t flags;
    uint32_t command, application, end_to_end;
    uint64_t identifiers; /* hop-by-hop and end-to-end */
    struct bytes avps;
};

/* The AVPs that name a party or the subscriber, each of which may stand only once. */
enum name {
    SESSION_ID,
    ORIGIN_HOST,
    ORIGIN_REALM,
    DESTINATION_HOST,
    DESTINATION_REALM,
    USER_NAME,
    VISITED_PLMN,
    NAME_COUNT
};

/* On S9 only a session's first request names its subscriber. */
struct diameter_session {
    uint64_t key;
    struct digits imsi;
};

void diameter_init(struct dissector *dissector)
{
    table_init(&dissector->diameter_sessions,
               (struct table_spec){TABLE_OF(struct diameter_session),
                                   BOUNDED_BY(dissector->counters, DIAMETER_SESSIONS),
                                   .lifetime = SESSION_TIME});
}

static struct header header_of(struct bytes whole)
{
    struct reader reader = reader_of(bytes_after(whole, 4));
    struct header header = {.flags = read_u8(&reader)};
    header.command = (uint32_t)read_number(&reader, 3);
    header.application = read_u32(&reader);
    header.identifiers = read_u64(&reader);
    header.end_to_end = (uint32_t)header.identifiers;
    header.avps = reader_rest(&reader);
    return header;
}

static uint64_t kind_of(const struct header *header)
{
    return (uint64_t)header->application << 32 | header->command;
}

static void take_name(struct avp avp, bool is_first, struct bytes names[NAME_COUNT],
                      struct diameter_message *diameter)
{
    static const struct {
        uint32_t code;
        const char *text;
    } rows[NAME_COUNT] = {{AVP_SESSION_ID, "Session-Id"},
                          {AVP_ORIGIN_HOST, "Origin-Host"},
                          {AVP_ORIGIN_REALM, "Origin-Realm"},
                          {AVP_DESTINATION_HOST, "Destination-Host"},
                          {AVP_DESTINATION_REALM, "Destination-Realm"},
                          {AVP_USER_NAME, "User-Name"},
                          {AVP_VISITED_PLMN, "Visited-PLMN-Id"}};
    diameter->has_late_session_id |= avp.code == AVP_SESSION_ID && !is_first;
    for (size_t i = 0; i < NAME_COUNT; i++) {
        if (rows[i].code == avp.code && names[i].data) {
            diameter->doubled_avp = rows[i].text;
            diameter->second_value = i == VISITED_PLMN ? (struct bytes){0} : avp.value;
        } else if (rows[i].code == avp.code) {
            names[i] = avp.value;
        }
    }
}

static void set_imsi(struct bytes digits, struct message *message)
{
    if (!subscriber_is_set(&message->subscriber))
        subscriber_parse(bytes_of(text_printf("imsi-%.*s", BYTES_ARG(digits)).s), &message->subscriber);
}

/* In an EAP identity, one digit before the IMSI tells the method (TS 23.003 19.3.2). */
static void read_user_name(struct bytes name, struct message *message)
{
    struct bytes user = bytes_cut(&name, '@');
    bool is_for_eap = bytes_starts_nocase(name, "nai.epc.") || bytes_starts_nocase(name, "wlan.");
    set_imsi(bytes_after(user, is_for_eap), message);
}

static void read_subscription_id(struct bytes group, struct message *message)
{
    enum { E164 = 0, IMSI = 1, NAI = 3 };
    uint32_t type = avp_number(group, AVP_SUBSCRIPTION_ID_TYPE);
    struct bytes data = avp_member(group, AVP_SUBSCRIPTION_ID_DATA);
    if (type == E164)
        message->msisdn = digits_of(data);
    else if (type == IMSI || type == NAI)
        read_user_name(data, message);
}

static void read_public_identity(struct bytes uri, struct message *message)
{
    bytes_cut(&uri, ':');
    if (bytes_skip(&uri, "+"))
        message->msisdn = digits_of(bytes_before(bytes_before(uri, '@'), ';'));
    else if (bytes_contains(uri, "@ims.mnc"))
        read_user_name(uri, message);
}

static void read_identity(struct avp avp, struct message *message)
{
    switch (avp.code) {
    case AVP_USER_NAME: read_user_name(avp.value, message); break;
    case AVP_MSISDN: message->msisdn = digits_from_tbcd(avp.value); break;
    case AVP_SUBSCRIPTION_ID: read_subscription_id(avp.value, message); break;
    case AVP_PUBLIC_IDENTITY: read_public_identity(avp.value, message); break;
    default: break;
    }
}

static bool is_secret(uint32_t code)
{
    return code == AVP_AUTHENTICATION || code == AVP_SIP_AUTHENTICATION || code == AVP_EAP_PAYLOAD ||
           code == AVP_EAP_MASTER_KEY || code == AVP_SHORT_MESSAGE;
}

/* What every application has. */
static void read_common(struct bytes avps, struct bytes names[NAME_COUNT], struct message *message,
                        struct diameter_message *diameter)
{
    struct reader reader = reader_of(avps);
    bool is_first = true;
    for (struct avp avp; avp_next(&reader, &avp); is_first = false) {
        take_name(avp, is_first, names, diameter);
        read_identity(avp, message);
        message->holds_secrets |= is_secret(avp.code);
        if (avp.code != AVP_USER_IDENTITY && avp.code != AVP_USER_IDENTIFIER)
            continue;
        for (struct reader group = reader_of(avp.value); avp_next(&group, &avp);)
            read_identity(avp, message);
    }
    if (reader.failed) {
        message->fault = text_printf("an AVP runs past the end of the message");
        message->holds_secrets = true; /* what follows it is not known */
    }
    message->origin = (struct claimed_node){.realm = names[ORIGIN_REALM], .host = names[ORIGIN_HOST]};
    message->destination =
        (struct claimed_node){.realm = names[DESTINATION_REALM], .host = names[DESTINATION_HOST]};
}

static void read_realms(struct dissector *dissector, struct message *message)
{
    struct plmn origin = plmn_from_name(message->origin.realm);
    if (plmn_is_set(origin))
        LIST_ADD(dissector, message->content.claims, (struct claim){origin, false, "Origin-Realm"});
    message->content.target = plmn_from_name(message->destination.realm);
}

static void read_user_ids(struct dissector *dissector, struct bytes avps, struct diameter_message *diameter)
{
    struct reader reader = reader_of(avps);
    for (struct avp avp; avp_next(&reader, &avp);)
        if (avp.code == AVP_USER_ID)
            LIST_ADD(dissector, diameter->user_ids, avp.value);
}

static void follow_session(struct dissector *dissector, struct bytes id, struct message *message)
{
    uint64_t key = hash_bytes(0, id);
    struct bytes imsi = subscriber_imsi(&message->subscriber);
    if (!id.size || (!imsi.size && !table_find(&dissector->diameter_sessions, &key)))
        return;
    struct diameter_session *session =
        table_obtain(&dissector->diameter_sessions, &key, message->frame->time);
    if (session && imsi.size)
        session->imsi = digits_of(imsi);
    else if (session)
        set_imsi(bytes_of(session->imsi.s), message);
}

static struct result result_of(struct bytes avps)
{
    enum { FIRST_ERROR = 3000, REDIRECT = 3006 };
    static const struct {
        uint32_t code;
        bool is_3gpps;
        enum refusal refusal;
        const char *words;
    } causes[] = {
        {3001, false, REFUSAL_OTHER, "command unsupported"},
        {3002, false, REFUSAL_UNDELIVERED, "unable to deliver"},
        {3003, false, REFUSAL_UNDELIVERED, "realm not served"},
        {3004, false, REFUSAL_UNDELIVERED, "too busy"},
        {3005, false, REFUSAL_UNDELIVERED, "loop detected"},
        {REDIRECT, false, REFUSAL_OTHER, "redirected"},
        {3007, false, REFUSAL_OTHER, "application unsupported"},
        {5002, false, REFUSAL_UNKNOWN_SESSION, "unknown session id"},
        {5003, false, REFUSAL_OTHER, "authorization rejected"},
        {5004, false, REFUSAL_OTHER, "invalid AVP value"},
        {5005, false, REFUSAL_OTHER, "missing AVP"},
        {5012, false, REFUSAL_OTHER, "unable to comply"},
        {5030, false, REFUSAL_UNKNOWN_SUBSCRIBER, "user unknown"},
        {4181, true, REFUSAL_OTHER, "authentication data unavailable"},
        {5001, true, REFUSAL_UNKNOWN_SUBSCRIBER, "user unknown"},
        {5004, true, REFUSAL_ROAMING_NOT_ALLOWED, "roaming not allowed"},
        {5420, true, REFUSAL_NO_SUBSCRIPTION, "unknown EPS subscription"},
        {5421, true, REFUSAL_RAT_NOT_ALLOWED, "RAT not allowed"},
        {5423, true, REFUSAL_OTHER, "unknown serving node"},
        {5490, true, REFUSAL_OTHER, "unauthorized requesting network"},
    };
    uint32_t experimental = avp_number(avp_member(avps, AVP_EXPERIMENTAL), AVP_EXPERIMENTAL_CODE);
    uint32_t code = experimental ? experimental : avp_number(avps, AVP_RESULT);
    if (code < FIRST_ERROR)
        return (struct result){.accepted = code ? TRI_YES : TRI_UNKNOWN};
    for (size_t i = 0; i < COUNT_OF(causes); i++)
        if (causes[i].code == code && causes[i].is_3gpps == (experimental != 0))
            return (struct result){.accepted = TRI_NO,
                                   .is_redirect = code == REDIRECT,
                                   .refusal = causes[i].refusal,
                                   .cause = text_printf("%s (%u)", causes[i].words, code)};
    return (struct result){.accepted = TRI_NO, .cause = text_printf("result %u", code)};
}

static void name_command(const struct header *header, struct message *message)
{
    const char *role = message->role == ROLE_REQUEST ? "Request" : "Answer",
               *name = diameter_command_name(header->command);
    message->name = name ? text_pair(name, role) : text_printf("Command %u %s", header->command, role);
    message->operation = diameter_operation_of(header->application, header->command);
    if (message->operation) {
        message->procedure = message->operation->procedure;
        message->heading = operation_heading(message->operation);
    }
}

static void emit(struct dissector *dissector, const struct exchange_item *item)
{
    enum { RESET = 322 };
    struct header header = header_of(item->bytes);
    struct diameter_message diameter = {header.application, header.command,
                                        .is_failover = header.flags & MAY_BE_REPEATED};
    struct message message = {.frame = item->frame,
                              .ends = item->ends,
                              .protocol = PROTOCOL_DIAMETER,
                              .role = item->is_response ? ROLE_RESPONSE : ROLE_REQUEST,
                              .transaction = item->transaction,
                              .wire = item->bytes,
                              .diameter = &diameter};
    struct bytes names[NAME_COUNT] = {{0}};
    name_command(&header, &message);
    read_common(header.avps, names, &message, &diameter);
    message.digest = hash_bytes(hash_number(kind_of(&header), header.end_to_end), message.origin.host);
    if (item->is_response)
        message.result = result_of(header.avps);
    else
        read_realms(dissector, &message);
    if (header.application == DIAMETER_S6A)
        s6a_read(dissector, header.avps, &message);
    if (header.application == DIAMETER_S6A && header.command == RESET && !item->is_response)
        read_user_ids(dissector, header.avps, &diameter);
    if (header.application == DIAMETER_S9) {
        follow_session(dissector, names[SESSION_ID], &message);
        s9_read(dissector, header.avps, &message);
    }
    emit_message(dissector, &message);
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

enum fate diameter_emit(struct dissector *dissector, const struct frame *frame, const struct ends *ends,
                        struct bytes whole)
{
    struct header header = header_of(whole);
    /* An answer may take another path of its association, so only the ports tell the connection. */
    uint64_t transaction = hash_number(hash_number(kind_of(&header), header.identifiers),
                                       (uint64_t)ends->src_port + ends->dst_port);
    exchange_take_matched(dissector, (struct exchange_item){.frame = frame,
                                                            .ends = *ends,
                                                            .bytes = whole,
                                                            .transaction = transaction,
                                                            .is_response = !(header.flags & IS_REQUEST),
                                                            .emit = emit});
    return FATE_READ;
}
