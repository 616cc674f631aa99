#include "dissect/gtp/gtpu.h"

#include "base/hash.h"
#include "dissect/core/context.h"
#include "dissect/gtp/flat_g_pdu.h"
#include "dissect/pfcp/pfcp.h"
#include "probe/ip.h"

enum {
    HEADER = 8,
    VERSION_MASK = 0xf0,
    VERSION_1 = 0x30,
    SPARE = 0x08,
    HAS_EXTENSION = 0x04,
    HAS_OPTIONALS = 0x07
};
enum {
    ECHO_REQUEST = 1,
    ECHO_RESPONSE = 2,
    ERROR_INDICATION = 26,
    SUPPORTED_EXTENSIONS = 31,
    TUNNEL_STATUS = 253,
    END_MARKER = 254,
    G_PDU = 255
};
enum { EXTENSION_PDU_SESSION = 0x85, IE_RECOVERY = 14, IE_TEID = 16, IE_PEER_ADDRESS = 133 };

static const char WRONG_LENGTH[] = "its length field differs from the datagram's";

struct header {
    uint32_t teid;
    int32_t excess; /* what the datagram has beyond its length field; negative if it has less */
    uint16_t length, sequence;
    uint8_t flags, type, qfi;
    const char *fault;
};

/* Leaves the reader at the payload. */
static void read_optionals(struct reader *reader, struct header *header)
{
    header->sequence = read_u16(reader);
    read_skip(reader, 1);
    uint8_t next = read_u8(reader);
    while (header->flags & HAS_EXTENSION && next) {
        size_t size = (size_t)read_u8(reader) * 4;
        if (size == 0 && !reader->failed)
            header->fault = "an extension header has length 0";
        if (size == 0)
            return;
        struct reader extension = reader_of(read_bytes(reader, size - 2));
        if (next == EXTENSION_PDU_SESSION && !reader->failed)
            header->qfi = read_u16(&extension) & QFI_MOST; /* TS 38.415 5.5.2 */
        next = read_u8(reader);
    }
}

/* A port alone proves nothing, since a user's socket may get any; the length must fit too. */
static bool carries_gtp(const struct packet *inner)
{
    uint16_t port = inner->ends.dst_port;
    struct reader reader = reader_of(inner->payload);
    unsigned version = read_u8(&reader) >> 5;
    read_skip(&reader, 1);
    size_t length = read_u16(&reader) + (version == 1 && port != PFCP_PORT ? HEADER : 4U);
    return (version == 1 || version == 2) && !reader.failed &&
           (inner->more_fragments || length == inner->payload.size + inner->missing);
}

static void parse_inner(struct g_pdu *pdu, struct bytes bytes, size_t cut)
{
    struct packet *inner = &pdu->inner;
    inner->frame = &pdu->frame;
    pdu->has_inner_ip = !pdu->fault && ip_parse(bytes, cut, inner);
    pdu->carries_gtp = false;
    pdu->trailer = pdu->has_inner_ip
                       ? pdu->size - inner->missing -
                             (uint32_t)((size_t)(inner->payload.data - bytes.data) + inner->payload.size)
                       : 0;

    if (!pdu->has_inner_ip || inner->protocol != IP_UDP || inner->fragment_offset)
        return;
    struct reader ports = reader_of(bytes_after(inner->payload, 2));
    uint16_t port = read_u16(&ports);
    if (port != GTPU_PORT && port != GTPC_PORT && port != PFCP_PORT)
        return;
    struct packet udp = *inner;
    if (udp.more_fragments)
        udp.missing = UINT16_MAX;
    pdu->carries_gtp = udp_parse(&udp) && carries_gtp(&udp);
}

/* Real senders leave bytes after the packet, or miscount the header. Where the user's packet shows which of
 * the two lengths is meant, receivers take it, and so it is no fault. */
static void check_length(struct g_pdu *pdu, int32_t excess)
{
    if (pdu->has_inner_ip &&
        (pdu->trailer ? pdu->trailer == (uint32_t)excess : excess >= -HEADER && excess <= HEADER)) {
        pdu->size -= pdu->trailer;
        pdu->trailer = 0;
    } else {
        pdu->fault = WRONG_LENGTH;
        pdu->has_inner_ip = false;
    }
}

static bool take_g_pdu(struct dissector *dissector, const struct packet *packet, const struct header *header,
                       struct bytes payload)
{
    if (dissector->batch_size == G_PDU_BATCH)
        dissector_flush(dissector);
    if (dissector->batch_size == 0)
        release_scratch(dissector);
    struct g_pdu *pdu = &dissector->batch[dissector->batch_size];
    pdu->tunnel = (struct tunnel_key){packet->ends.dst, header->teid};
    pdu->size = (uint32_t)payload.size + packet->missing;
    pdu->src = packet->ends.src;
    pdu->qfi = header->qfi;
    pdu->dscp = packet->dscp;
    pdu->is_copy = packet->is_copy;
    pdu->was_fragmented = packet->was_fragmented;
    pdu->fault = header->fault;
    pdu->frame = *packet->frame;
    parse_inner(pdu, payload, packet->missing);
    if (header->excess && !header->fault)
        check_length(pdu, header->excess);
    if (!pdu->has_inner_ip && packet->ends.dst_port != GTPU_PORT && packet->ends.src_port != GTPU_PORT)
        return false;
    dissector->batch_size++;
    dissector->counters->g_pdus++;
    dissector->counters->g_pdu_copies += pdu->is_copy;
    return true;
}

void flat_run_expand(const struct flat_run *run, size_t index, struct g_pdu *pdu)
{
    const struct flat_g_pdu *flat = &run->items[index];
    struct bytes payload = bytes_after(flat_frame_datagram(&flat->flat), flat->flat.header_size);
    *pdu = (struct g_pdu){.tunnel = flat->tunnel,
                          .size = flat->size,
                          .src = flat->src,
                          .qfi = flat->qfi,
                          .dscp = flat->dscp,
                          .frame = flat_run_frame(run, index)};
    parse_inner(pdu, payload, flat->size - payload.size);
}

static struct tunnel_key read_complaint(struct reader *reader, const struct packet *packet)
{
    struct tunnel_key tunnel = {packet->ends.src, 0};
    while (reader->left) {
        uint8_t type = read_u8(reader);
        if (type == IE_TEID) {
            tunnel.teid = read_u32(reader);
            continue;
        }
        struct reader value = type == IE_RECOVERY ? reader_of(read_bytes(reader, 1)) : read_vector(reader, 2);
        if (type == IE_PEER_ADDRESS && (value.left == 4 || value.left == 16))
            tunnel.address = value.left == 4 ? read_ipv4(&value) : read_ipv6(&value);
    }
    return tunnel;
}

static bool take_signalling(struct dissector *dissector, const struct packet *packet,
                            const struct header *header, struct reader *reader)
{
    static const struct {
        uint8_t type;
        enum procedure procedure;
        enum role role;
        const char *name;
    } kinds[] = {
        {ECHO_REQUEST, PROCEDURE_ECHO, ROLE_REQUEST, "Echo Request"},
        {ECHO_RESPONSE, PROCEDURE_ECHO, ROLE_RESPONSE, "Echo Response"},
        {ERROR_INDICATION, PROCEDURE_ERROR_INDICATION, ROLE_NOTICE, "Error Indication"},
        {SUPPORTED_EXTENSIONS, PROCEDURE_OTHER, ROLE_NOTICE, "Supported Extension Headers Notification"},
        {TUNNEL_STATUS, PROCEDURE_OTHER, ROLE_NOTICE, "Tunnel Status"},
        {END_MARKER, PROCEDURE_END_MARKER, ROLE_NOTICE, "End Marker"},
    };
    size_t kind = 0;
    while (kind < COUNT_OF(kinds) && kinds[kind].type != header->type)
        kind++;
    if (kind == COUNT_OF(kinds))
        return false;
    struct gtpu_message gtpu = {{packet->ends.dst, header->teid}};
    if (header->type == ERROR_INDICATION)
        gtpu.tunnel = read_complaint(reader, packet);
    struct ends asking = kinds[kind].role == ROLE_RESPONSE ? ends_reversed(&packet->ends) : packet->ends;
    struct message message = {
        .frame = packet->frame,
        .ends = packet->ends,
        .protocol = PROTOCOL_GTPV1,
        .role = kinds[kind].role,
        .procedure = kinds[kind].procedure,
        .name = text_of(bytes_of(kinds[kind].name)),
        .transaction = HASH_OBJECT(header->sequence, asking),
        .fault = text_of(bytes_of(header->fault)),
        .wire = packet->payload,
        .gtpu = &gtpu,
    };
    emit_message(dissector, &message);
    return true;
}

bool gtpu_dissect(struct dissector *dissector, const struct packet *packet)
{
    struct reader reader = reader_of(packet->payload);
    struct header header = {.qfi = NO_QFI};
    header.flags = read_u8(&reader);
    header.type = read_u8(&reader);
    header.length = read_u16(&reader);
    header.teid = read_u32(&reader);
    if (reader.failed || (header.flags & VERSION_MASK) != VERSION_1)
        return false;
    header.excess = (int32_t)(reader.left + packet->missing) - header.length;
    if (header.excess && header.type != G_PDU)
        header.fault = WRONG_LENGTH;
    if (header.flags & HAS_OPTIONALS)
        read_optionals(&reader, &header);
    if (reader.failed && !packet->missing)
        header.fault = "its header runs past the end of the datagram";

    /* On another port than its own, only a sound packet is taken for GTP-U. */
    uint16_t src_port = packet->ends.src_port, dst_port = packet->ends.dst_port;
    if (dst_port != GTPU_PORT && (header.fault || header.excess || header.flags & SPARE))
        return false;
    if (header.type == G_PDU)
        return take_g_pdu(dissector, packet, &header, reader_rest(&reader));
    bool is_control_plane =
        dst_port != GTPU_PORT && src_port != GTPU_PORT && (dst_port == GTPC_PORT || src_port == GTPC_PORT);
    return !is_control_plane && !packet->is_copy && take_signalling(dissector, packet, &header, &reader);
}

bool gtpu_looks_like_g_pdu(const struct packet *datagram)
{
    struct reader reader = reader_of(datagram->payload);
    return datagram->ends.dst_port == GTPU_PORT && (read_u8(&reader) & VERSION_MASK) == VERSION_1 &&
           read_u8(&reader) == G_PDU;
}
