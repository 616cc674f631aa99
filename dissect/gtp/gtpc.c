#include "dissect/gtp/gtpc.h"

#include "dissect/core/exchange.h"
#include "dissect/gtp/gtpc_ie.h"
#include "dissect/gtp/gtpc_operations.h"
#include "dissect/gtp/gtpu.h"
#include "dissect/gtp/gtpv2_values.h"

enum { V1_SIGNS = 0xf2, V1_WITH_SEQUENCE = 0x32, V2_PIGGYBACKS = 0x10, V2_HAS_TEID = 0x08 };

/* The three commands share their sequence numbers, which have the top bit set (TS 29.274 7.6). */
enum { ANY_COMMAND = 64, COMMAND_SEQUENCE = 0x800000 };

struct header {
    uint8_t flags, version, type;
    uint32_t teid, sequence;
    const struct gtpc_operation *row; /* NULL for an unknown type */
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
    header->row = gtpc_operation_of(header->version, header->type);
    return !reader->failed && !body.failed && header->type && (is_v1 || header->version == 2);
}

static struct result result_of(uint8_t version, uint8_t cause)
{
    static const struct {
        uint8_t codes[2];
        enum refusal refusal;
        const char *words;
    } causes[] = {
        {{192, 64}, REFUSAL_UNKNOWN_SESSION, "context not found"},
        {{210, 0}, REFUSAL_UNKNOWN_SESSION, "context not found"},
        {{193, 65}, REFUSAL_OTHER, "invalid message format"},
        {{194, 96}, REFUSAL_UNKNOWN_SUBSCRIBER, "IMSI not known"},
        {{195, 0}, REFUSAL_OTHER, "MS is GPRS detached"},
        {{196, 87}, REFUSAL_OTHER, "UE not responding"},
        {{197, 88}, REFUSAL_OTHER, "UE refuses"},
        {{199, 73}, REFUSAL_OTHER, "no resources available"},
        {{200, 68}, REFUSAL_OTHER, "service not supported"},
        {{201, 69}, REFUSAL_OTHER, "mandatory IE incorrect"},
        {{202, 70}, REFUSAL_OTHER, "mandatory IE missing"},
        {{204, 72}, REFUSAL_OTHER, "system failure"},
        {{205, 0}, REFUSAL_ROAMING_NOT_ALLOWED, "roaming restriction"},
        {{209, 92}, REFUSAL_OTHER, "user authentication failed"},
        {{211, 84}, REFUSAL_OTHER, "all dynamic addresses are occupied"},
        {{219, 78}, REFUSAL_OTHER, "missing or unknown APN"},
        {{220, 83}, REFUSAL_OTHER, "PDN type not supported"},
        {{222, 93}, REFUSAL_OTHER, "APN access denied, no subscription"},
        {{223, 104}, REFUSAL_OTHER, "APN restriction type incompatible"},
        {{228, 101}, REFUSAL_OTHER, "collision with a network-initiated request"},
        {{229, 113}, REFUSAL_OTHER, "APN congestion"},
        {{0, 82}, REFUSAL_RAT_NOT_ALLOWED, "denied in RAT"},
        {{0, 89}, REFUSAL_OTHER, "service denied"},
        {{0, 90}, REFUSAL_OTHER, "unable to page UE"},
        {{0, 94}, REFUSAL_OTHER, "request rejected"},
        {{0, 100}, REFUSAL_UNDELIVERED, "remote peer not responding"},
        {{0, 110}, REFUSAL_OTHER, "a handover or area update is in progress"},
        {{0, 119}, REFUSAL_OTHER, "refused by the visited network's policy"},
        {{0, 120}, REFUSAL_OTHER, "GTP-C entity congestion"},
    };
    if (cause < (version == 1 ? 192 : 64))
        return (struct result){.accepted = cause ? TRI_YES : TRI_UNKNOWN};
    for (size_t i = 0; i < COUNT_OF(causes); i++)
        if (causes[i].codes[version == 2] == cause)
            return (struct result){.accepted = TRI_NO,
                                   .refusal = causes[i].refusal,
                                   .cause = text_printf("%s (%u)", causes[i].words, cause)};
    return (struct result){.accepted = TRI_NO, .cause = text_printf("cause %u", cause)};
}

static bool is_response(const struct header *header)
{
    return header->row && header->type == header->row->response_type;
}

static struct text name_of(const struct header *header)
{
    if (!header->row)
        return text_printf("GTPv%u-C message %u", header->version, header->type);
    struct bytes name = bytes_of(header->row->operation.name);
    if (header->row->pattern == GTPC_REQUEST)
        return text_pair(header->row->operation.name, is_response(header) ? "Response" : "Request");
    if (!is_response(header))
        return text_of(name);
    if (header->row->pattern == GTPC_NOTIFICATION)
        return text_pair(header->row->operation.name, "Acknowledge");
    bytes_cut_last(&name, ' ');
    return text_pair(text_of(name).s, "Failure Indication");
}

/* What tells an exchange from others between the same ends. */
static uint64_t exchange_number(const struct header *header, uint64_t request_type)
{
    return (uint64_t)header->version << 40 | request_type << 32 | header->sequence;
}

static void add_handles(struct dissector *dissector, struct message *message, const struct gtpc_message *gtpc)
{
    struct content *content = &message->content;
    if (gtpc->interface == GTPC_ON_S11 &&
        gtpc->has_s11_control_end) /* an SGW may use one TEID for S11 and S8 */
        return;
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

/* An Identification Request, or a Context Request. */
static bool only_asks_for_context(const struct header *header)
{
    return header->version == 2 ? header->type == 128 || header->type == 130
                                : header->type == 48 || header->type == 50;
}

static void describe(const struct header *header, struct message *message, struct gtpc_message *gtpc)
{
    const struct gtpc_operation *row = header->row;
    message->name = name_of(header);
    gtpc->request_type = row ? row->request_type : header->type;
    gtpc->may_hold_keys =
        !row || (row->operation.procedure == PROCEDURE_CONTEXT_TRANSFER && !only_asks_for_context(header));
    if (!row)
        return;
    message->role = row->pattern == GTPC_UNANSWERED ? ROLE_NOTICE
                    : is_response(header)           ? ROLE_RESPONSE
                                                    : ROLE_REQUEST;
    message->operation = &row->operation;
    message->procedure = row->operation.procedure;
    message->heading = row->heading;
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
                              .transaction = item->transaction,
                              .is_retransmission = item->is_retransmission,
                              .wire = item->bytes,
                              .gtpc = &gtpc};
    struct gtpc_reading reading = {
        .dissector = dissector, .message = &message, .content = &message.content, .gtpc = &gtpc};
    describe(&header, &message, &gtpc);
    (header.version == 1 ? gtpv1_read_ies : gtpv2_read_ies)(&reading, header.ies);
    gtpc_claim_cell(&reading);
    if (reading.is_broken)
        message.fault = text_printf("an IE runs past the end of the message, or is of unknown length");
    message.holds_secrets = gtpc.may_hold_keys || gtpc.passwords.count;
    if (item->is_response)
        message.result = result_of(header.version, gtpc.cause);
    if (message.role == ROLE_REQUEST && message.procedure == PROCEDURE_SESSION_HOME_MODIFY &&
        header.sequence & COMMAND_SEQUENCE)
        gtpc.answers_command =
            exchange_answered_by(dissector, &item->ends, exchange_number(&header, ANY_COMMAND));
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

static void take_message(struct dissector *dissector, const struct packet *packet,
                         const struct header *header)
{
    const struct gtpc_operation *row = header->row;
    struct exchange_item item = {.frame = packet->frame,
                                 .ends = packet->ends,
                                 .bytes = header->whole,
                                 .is_response = is_response(header),
                                 .may_come_from_elsewhere = row && row->operation.procedure != PROCEDURE_ECHO,
                                 .emit = emit};
    uint8_t type = !row ? header->type : row->pattern == GTPC_COMMAND ? ANY_COMMAND : row->request_type;
    exchange_take(dissector, item, exchange_number(header, type));
}

/* For a datagram on GTP-C's port that does not parse. */
static enum fate declare_broken(struct dissector *dissector, const struct packet *packet,
                                const struct header *header)
{
    enum protocol protocol = header->version == 1 ? PROTOCOL_GTPV1 : PROTOCOL_GTPV2;
    bool looks_like_gtp = header->row != NULL;
    if (packet->missing) {
        emit_notice(dissector, (struct notice){.kind = NOTICE_LOST,
                                               .frame = packet->frame,
                                               .ends = packet->ends,
                                               .protocol = protocol,
                                               .reason = "the snap length cut it"});
        return FATE_UNREAD;
    }
    if (!looks_like_gtp && packet->ends.dst_port != GTPC_PORT) /* any client may have drawn that port */
        return FATE_OTHER;
    return declare_malformed(dissector, packet->frame, &packet->ends, protocol,
                             looks_like_gtp ? "the length or the flags in its GTP-C header are wrong"
                                            : "it goes to the port of GTP-C, and has no GTP-C header");
}

enum fate gtpc_dissect(struct dissector *dissector, const struct packet *packet)
{
    struct reader reader = reader_of(packet->payload);
    struct header header;
    if (uses_port(packet, GTPV0_PORT) && take_version_0(dissector, packet))
        return FATE_READ;
    bool is_sound = read_header(&reader, &header);
    bool is_convincing = is_sound && header.row && header.row->heading && !reader.left && header.ies.size;
    if (!is_convincing && !uses_port(packet, GTPC_PORT))
        return FATE_OTHER;
    for (; is_sound; is_sound = read_header(&reader, &header)) {
        take_message(dissector, packet, &header);
        if (header.version != 2 || !(header.flags & V2_PIGGYBACKS) || !reader.left)
            return FATE_READ;
    }
    return declare_broken(dissector, packet, &header);
}
