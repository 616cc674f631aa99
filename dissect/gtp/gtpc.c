#include "dissect/gtp/gtpc.h"

#include "base/hash.h"
#include "dissect/core/exchange.h"

enum { V1_SIGNS = 0xf2, V1_WITH_SEQUENCE = 0x32, V2_PIGGYBACKS = 0x10, V2_HAS_TEID = 0x08 };

struct kind {
    uint8_t version, request_type; /* the response's is one more */
    enum procedure procedure;
    enum heading heading;
    const char *name;
};

static const struct kind kinds[] = {
    {1, 1, PROCEDURE_ECHO, HEADING_UNKNOWN, "Echo"},
    {1, 16, PROCEDURE_SESSION_CREATE, HEADING_HOME, "Create PDP Context"},
    {1, 18, PROCEDURE_SESSION_MODIFY, HEADING_HOME, "Update PDP Context"},
    {1, 20, PROCEDURE_SESSION_RELEASE, HEADING_HOME, "Delete PDP Context"},
    {2, 1, PROCEDURE_ECHO, HEADING_UNKNOWN, "Echo"},
    {2, 32, PROCEDURE_SESSION_CREATE, HEADING_HOME, "Create Session"},
    {2, 34, PROCEDURE_SESSION_MODIFY, HEADING_HOME, "Modify Bearer"},
    {2, 36, PROCEDURE_SESSION_RELEASE, HEADING_HOME, "Delete Session"},
    {2, 38, PROCEDURE_SESSION_MODIFY, HEADING_HOME, "Change Notification"},
    {2, 95, PROCEDURE_SESSION_HOME_MODIFY, HEADING_VISITED, "Create Bearer"},
    {2, 97, PROCEDURE_SESSION_HOME_MODIFY, HEADING_VISITED, "Update Bearer"},
    {2, 99, PROCEDURE_SESSION_HOME_MODIFY, HEADING_VISITED, "Delete Bearer"},
    {2, 170, PROCEDURE_OTHER, HEADING_UNKNOWN, "Release Access Bearers"},
    {2, 176, PROCEDURE_OTHER, HEADING_UNKNOWN, "Downlink Data Notification"},
};

struct header {
    uint8_t flags, version, type;
    uint32_t teid, sequence;
    const struct kind *kind; /* NULL for one that no rule reads */
    struct bytes whole, ies;
};

static void skip_v1_extensions(struct reader *body, uint8_t flags)
{
    read_skip(body, 1);
    for (uint8_t next = read_u8(body); flags & 0x04 && next; next = read_u8(body)) {
        size_t size = (size_t)read_u8(body) * 4;
        read_skip(body, size ? size - 2 : SIZE_MAX);
    }
}

static bool read_header(struct reader *reader, struct header *header)
{
    struct bytes start = reader_rest(reader);
    *header = (struct header){.flags = read_u8(reader)};
    header->version = header->flags >> 5;
    header->type = read_u8(reader);
    size_t length = read_u16(reader);
    bool is_v1 = (header->flags & V1_SIGNS) == V1_WITH_SEQUENCE;
    struct reader body = reader_of(read_bytes(reader, length + (is_v1 ? 4 : 0)));
    if (is_v1 || header->flags & V2_HAS_TEID)
        header->teid = read_u32(&body);
    header->sequence = is_v1 ? read_u16(&body) : read_u32(&body) >> 8;
    if (is_v1)
        skip_v1_extensions(&body, header->flags);
    header->ies = reader_rest(&body);
    header->whole = bytes_first(start, start.size - reader->left);
    for (const struct kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++)
        if (kind->version == header->version && (uint8_t)(header->type - kind->request_type) <= 1)
            header->kind = kind;
    return !reader->failed && !body.failed && header->type && (is_v1 || header->version == 2);
}

enum rat gtpc_rat(uint8_t type)
{
    static const enum rat rats[] = {[1] = RAT_UTRA, RAT_GERA,    RAT_WLAN,  RAT_GERA,  RAT_UTRA,
                                    RAT_EUTRA,      RAT_VIRTUAL, RAT_NBIOT, RAT_EUTRA, RAT_NR};
    return type < COUNT_OF(rats) ? rats[type] : RAT_UNKNOWN;
}

void gtpc_add_claim(struct dissector *dissector, struct content *content, struct reader *value,
                    const char *place)
{
    struct plmn plmn = read_plmn(value);
    if (plmn_is_set(plmn) && plmn.mcc && !value->failed)
        LIST_ADD(dissector, content->claims, (struct claim){plmn, true, place});
}

void gtpc_add_ambr(struct dissector *dissector, struct content *content, struct reader *value)
{
    uint64_t uplink = read_u32(value), downlink = read_u32(value);
    LIST_ADD(dissector, content->ambrs, (struct ambr){{uplink * 1000, downlink * 1000}, false});
}

/* In protocol configuration options (TS 24.008 10.5.6.3; RFC 1334, RFC 1994). */
void gtpc_find_passwords(struct reader *options, const struct message *message, struct gtpc_message *gtpc)
{
    enum { PAP = 0xc023, CHAP = 0xc223, PAP_REQUEST = 1, CHAP_RESPONSE = 2 };
    for (read_skip(options, 1); options->left && !options->failed;) {
        uint16_t protocol = read_u16(options);
        struct reader packet = reader_of(read_bytes(options, read_u8(options)));
        uint8_t code = read_u8(&packet);
        if (!(protocol == PAP && code == PAP_REQUEST) && !(protocol == CHAP && code == CHAP_RESPONSE))
            continue;
        read_skip(&packet, 3);
        if (protocol == PAP)
            read_skip(&packet, read_u8(&packet)); /* the user's name */
        struct bytes password = read_bytes(&packet, read_u8(&packet));
        if (!password.size)
            continue;
        gtpc->passwords[protocol == CHAP].offset = (size_t)(password.data - message->wire.data);
        gtpc->passwords[protocol == CHAP].size = password.size;
    }
}

static struct text cause_text(uint8_t version, uint8_t cause)
{
    static const struct {
        uint8_t codes[2];
        const char *words;
    } causes[] = {
        {{192, 64}, "context not found"},
        {{193, 65}, "invalid message format"},
        {{199, 73}, "no resources available"},
        {{200, 68}, "service not supported"},
        {{201, 69}, "mandatory IE incorrect"},
        {{202, 70}, "mandatory IE missing"},
        {{204, 72}, "system failure"},
        {{209, 92}, "user authentication failed"},
        {{211, 84}, "all dynamic addresses are occupied"},
        {{219, 78}, "missing or unknown APN"},
        {{220, 83}, "PDN type not supported"},
        {{222, 93}, "APN access denied, no subscription"},
        {{223, 104}, "APN restriction type incompatible"},
        {{229, 113}, "APN congestion"},
        {{0, 87}, "UE not responding"},
        {{0, 94}, "request rejected"},
    };
    for (size_t i = 0; i < COUNT_OF(causes); i++)
        if (causes[i].codes[version == 2] == cause)
            return text_printf("%s (%u)", causes[i].words, cause);
    return text_printf("cause %u", cause);
}

static uint64_t control_handle(const struct address *address, uint32_t teid)
{
    return HASH_OBJECT(hash_number(GTPC_PORT, teid), *address);
}

static void add_handles(struct dissector *dissector, struct message *message, const struct gtpc_message *gtpc)
{
    struct content *content = &message->content;
    struct handle own = {
        address_is_set(&gtpc->own.address) ? control_handle(&gtpc->own.address, gtpc->own.teid) : 0,
        control_handle(&message->ends.src, gtpc->own.teid)};
    if (gtpc->teid && message->role == ROLE_REQUEST)
        LIST_ADD(dissector, content->refers_to,
                 (struct handle){control_handle(&message->ends.dst, gtpc->teid), 0});
    if (gtpc->own.teid && message->role == ROLE_REQUEST)
        LIST_ADD(dissector, content->callbacks, own);
    else if (gtpc->own.teid)
        LIST_ADD(dissector, content->names, own);
}

static void emit(struct dissector *dissector, const struct exchange_item *item)
{
    struct reader reader = reader_of(item->bytes);
    struct header header;
    if (!read_header(&reader, &header))
        return;
    struct gtpc_message gtpc = {.version = header.version, .teid = header.teid, .sequence = header.sequence};
    struct message message = {.frame = item->frame,
                              .ends = item->ends,
                              .protocol = header.version == 1 ? PROTOCOL_GTPV1 : PROTOCOL_GTPV2,
                              .name = text_printf("GTPv%u-C message %u", header.version, header.type),
                              .transaction = item->transaction,
                              .is_retransmission = item->is_retransmission,
                              .holds_secrets = !header.kind, /* context transfers carry keys */
                              .wire = item->bytes,
                              .gtpc = &gtpc};
    if (header.kind) {
        message.role = item->is_response ? ROLE_RESPONSE : ROLE_REQUEST;
        message.procedure = header.kind->procedure;
        message.heading = header.kind->heading;
        message.name = text_pair(header.kind->name, item->is_response ? "Response" : "Request");
    }
    if (!(header.version == 1 ? gtpv1_read_ies : gtpv2_read_ies)(dissector, header.ies, &message, &gtpc))
        message.fault = text_printf("an IE runs past the end of the message, or is of unknown length");
    message.holds_secrets |= gtpc_has_password(&gtpc);
    if (item->is_response) {
        bool is_refusal = gtpc.cause >= (header.version == 1 ? 192 : 64);
        message.result.accepted = is_refusal ? TRI_NO : gtpc.cause ? TRI_YES : TRI_UNKNOWN;
        if (is_refusal)
            message.result.cause = cause_text(header.version, gtpc.cause);
    }
    add_handles(dissector, &message, &gtpc);
    emit_message(dissector, &message);
}

static bool take_version_0(struct dissector *dissector, const struct packet *packet)
{
    enum { HEADER = 20, FLAGS = 0x1e };
    struct reader reader = reader_of(packet->payload);
    uint8_t flags = read_u8(&reader), type = read_u8(&reader);
    if ((flags & 0xfe) != FLAGS ||
        read_u16(&reader) + (size_t)HEADER != packet->payload.size + packet->missing)
        return false;
    struct gtpc_message gtpc = {0};
    emit_message(dissector, &(struct message){.frame = packet->frame,
                                              .ends = packet->ends,
                                              .protocol = PROTOCOL_GTPV1,
                                              .name = text_printf("GTPv0 message %u", type),
                                              .wire = packet->payload,
                                              .gtpc = &gtpc});
    return true;
}

static bool uses_port(const struct packet *packet, uint16_t port)
{
    return packet->ends.dst_port == port || packet->ends.src_port == port;
}

bool gtpc_dissect(struct dissector *dissector, const struct packet *packet)
{
    struct reader reader = reader_of(packet->payload);
    struct header header;
    if (uses_port(packet, GTPV0_PORT) && take_version_0(dissector, packet))
        return true;
    bool is_sound = read_header(&reader, &header), on_own_port = uses_port(packet, GTPC_PORT);
    if (!is_sound && on_own_port && packet->missing)
        emit_notice(dissector, (struct notice){.kind = NOTICE_LOST,
                                               .frame = packet->frame,
                                               .ends = packet->ends,
                                               .protocol = PROTOCOL_GTPV2,
                                               .reason = "the snap length cut it"});
    dissector->counters->malformed += !is_sound && packet->ends.dst_port == GTPC_PORT && !packet->missing;
    if (!is_sound ||
        !(on_own_port || (header.kind && header.kind->heading && !reader.left && header.ies.size)))
        return false;
    do {
        struct exchange_item item = {.frame = packet->frame,
                                     .ends = packet->ends,
                                     .bytes = header.whole,
                                     .is_response = header.kind && header.type != header.kind->request_type,
                                     .may_come_from_elsewhere = header.kind && header.kind->heading,
                                     .emit = emit};
        uint64_t type = header.kind ? header.kind->request_type : header.type;
        exchange_take(dissector, item, (uint64_t)header.version << 40 | type << 32 | header.sequence);
    } while (header.version == 2 && header.flags & V2_PIGGYBACKS && read_header(&reader, &header));
    return true;
}
