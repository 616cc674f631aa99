#include "dissect/pfcp/pfcp.h"

#include "dissect/core/exchange.h"
#include "dissect/pfcp/ie.h"

enum {
    VERSION_MASK = 0xf8,
    VERSION_1 = 0x20,
    FOLLOW_ON = 0x04,
    HAS_SEID = 0x01,
    FIRST_SESSION_TYPE = 50,
    TYPE_VERSION_NOT_SUPPORTED = 11
};
enum { CAUSE_FIRST_REFUSAL = 64, CAUSE_SESSION_NOT_FOUND = 65, CAUSE_REDIRECTION = 78 };

/* A response's type is its request's plus one. */
#define EXCHANGE(type, procedure, name)                                                                      \
    [type] = {type, procedure, {name " Request"}}, [(type) + 1] = {type, procedure, {name " Response"}}

/* By message type. */
static const struct kind {
    uint8_t request_type;
    enum procedure procedure;
    struct text name;
} kinds[] = {
    EXCHANGE(1, PROCEDURE_N4_HEARTBEAT, "Heartbeat"),
    EXCHANGE(3, PROCEDURE_OTHER, "PFD Management"),
    EXCHANGE(5, PROCEDURE_N4_ASSOCIATE, "Association Setup"),
    EXCHANGE(7, PROCEDURE_OTHER, "Association Update"),
    EXCHANGE(9, PROCEDURE_N4_DISSOCIATE, "Association Release"),
    EXCHANGE(12, PROCEDURE_OTHER, "Node Report"),
    EXCHANGE(14, PROCEDURE_N4_SET_DELETE, "Session Set Deletion"),
    EXCHANGE(16, PROCEDURE_OTHER, "Session Set Modification"),
    EXCHANGE(50, PROCEDURE_N4_ESTABLISH, "Session Establishment"),
    EXCHANGE(52, PROCEDURE_N4_MODIFY, "Session Modification"),
    EXCHANGE(54, PROCEDURE_N4_DELETE, "Session Deletion"),
    EXCHANGE(56, PROCEDURE_N4_REPORT, "Session Report"),
    [TYPE_VERSION_NOT_SUPPORTED] = {TYPE_VERSION_NOT_SUPPORTED - 1,
                                    PROCEDURE_OTHER,
                                    {"Version Not Supported Response"}},
};

struct header {
    const struct kind *kind;
    uint64_t seid;
    uint32_t sequence;
    uint8_t flags, type;
    struct bytes whole, ies;
};

static struct text cause_text(uint8_t cause)
{
    static const char *const refusals[] = {
        "request rejected",
        "session context not found",
        "mandatory IE missing",
        "conditional IE missing",
        "invalid length",
        "mandatory IE incorrect",
        "invalid forwarding policy",
        "invalid F-TEID allocation option",
        "no established PFCP association",
        "rule creation or modification failure",
        "PFCP entity in congestion",
        "no resources available",
        "service not supported",
        "system failure",
        "redirection requested",
        "all dynamic addresses are occupied",
    };
    size_t index = (size_t)cause - CAUSE_FIRST_REFUSAL;
    return index < COUNT_OF(refusals) ? text_printf("%s (%u)", refusals[index], cause)
                                      : text_printf("cause %u", cause);
}

/* False if the bytes do not begin like PFCP; `reader->failed` if the message is not whole. */
static bool read_header(struct reader *reader, struct header *header)
{
    struct bytes start = reader_rest(reader);
    *header = (struct header){.flags = read_u8(reader)};
    header->type = read_u8(reader);
    if (header->type < COUNT_OF(kinds) && kinds[header->type].request_type)
        header->kind = &kinds[header->type];
    if ((header->flags & VERSION_MASK) != VERSION_1 || !header->kind)
        return false;
    struct reader body = read_vector(reader, 2);
    header->whole = bytes_first(start, start.size - reader->left);
    if (header->flags & HAS_SEID)
        header->seid = read_u64(&body);
    header->sequence = read_u32(&body) >> 8;
    header->ies = reader_rest(&body);
    reader->failed |= body.failed;
    return true;
}

static void emit(struct dissector *dissector, const struct exchange_item *item)
{
    struct reader reader = reader_of(lasting_bytes(dissector, item->bytes));
    struct header header;
    if (!read_header(&reader, &header))
        return;
    struct pfcp_message pfcp = {.type = header.type, .sequence = header.sequence, .seid = header.seid};
    struct message message;
    CLEAR_OBJECT(message);
    message.frame = item->frame;
    message.ends = item->ends;
    message.protocol = PROTOCOL_PFCP;
    message.role = item->is_response ? ROLE_RESPONSE : ROLE_REQUEST;
    message.procedure = header.kind->procedure;
    message.name = header.kind->name;
    message.transaction = item->transaction;
    message.is_retransmission = item->is_retransmission;
    message.wire = header.whole;
    message.pfcp = &pfcp;
    if (!pfcp_read_ies(dissector, header.ies, &message, &pfcp))
        message.fault = text_printf("an IE runs past the end of the message");
    if (item->is_response) {
        bool is_refusal = pfcp.cause >= CAUSE_FIRST_REFUSAL;
        message.result.accepted = is_refusal ? TRI_NO : TRI_YES;
        if (is_refusal)
            message.result.cause = cause_text(pfcp.cause);
        pfcp.session_not_found = pfcp.cause == CAUSE_SESSION_NOT_FOUND;
        message.result.refusal = pfcp.session_not_found ? REFUSAL_UNKNOWN_SESSION : REFUSAL_OTHER;
        message.result.is_redirect = pfcp.cause == CAUSE_REDIRECTION;
    }
    emit_message(dissector, &message);
}

/* On another port than its own, everything about a message must be right for it to be taken for PFCP. */
static bool is_convincing(const struct header *header, const struct reader *after)
{
    return !after->failed && (after->left == 0 || header->flags & FOLLOW_ON) &&
           pfcp_ies_are_sound(header->ies) &&
           (header->type >= FIRST_SESSION_TYPE) == (header->flags & HAS_SEID);
}

enum fate pfcp_dissect(struct dissector *dissector, const struct packet *packet)
{
    struct reader reader = reader_of(packet->payload);
    struct header header;
    bool on_own_port = packet->ends.dst_port == PFCP_PORT || packet->ends.src_port == PFCP_PORT;
    if (!read_header(&reader, &header) || !(on_own_port || is_convincing(&header, &reader)))
        return packet->ends.dst_port != PFCP_PORT || packet->ends.src_port != PFCP_PORT
                   ? FATE_OTHER
                   : declare_unread(dissector, packet->frame, &packet->ends, PROTOCOL_PFCP,
                                    "its PFCP version or message type is unknown");
    do {
        if (reader.failed) {
            dissector->counters->malformed += !packet->missing;
            emit_notice(dissector, (struct notice){.kind = NOTICE_LOST,
                                                   .frame = packet->frame,
                                                   .ends = packet->ends,
                                                   .protocol = PROTOCOL_PFCP,
                                                   .reason = packet->missing ? "the snap length cut it"
                                                                             : "its length is wrong"});
            return FATE_UNREAD;
        }
        struct exchange_item item = {.frame = packet->frame,
                                     .ends = packet->ends,
                                     .bytes = header.whole,
                                     .is_response = header.type != header.kind->request_type,
                                     .emit = emit};
        exchange_take(dissector, item, (uint64_t)header.kind->request_type << 32 | header.sequence);
    } while (read_header(&reader, &header));
    return FATE_READ;
}
