#include "dissect/ipsec/ipsec.h"

#include "dissect/core/context.h"
#include "probe/ip.h"

enum { IKE_PORT = 500, NAT_PORT = 4500, VERSION_2 = 0x20, SA_INIT = 34, IS_RESPONSE = 0x20 };
enum {
    PAYLOAD_SA = 33,
    PAYLOAD_NOTIFY = 41,
    PAYLOAD_ENCRYPTED = 46,
    NO_PROPOSAL = 14,
    OTHER_GROUP = 17,
    FIRST_STATUS = 16384
};

/* Padding counts 1, 2, 3 (RFC 4303 2.4), which encrypted bytes rarely do. */
static bool open_with_check_size(struct packet *packet, size_t check_size)
{
    struct bytes body = bytes_after(packet->payload, 8);
    if (body.size < check_size + 2)
        return false;
    struct reader trailer = reader_of(bytes_after(body, body.size - check_size - 2));
    size_t padding = read_u8(&trailer), size = body.size - check_size - 2;
    uint8_t next = read_u8(&trailer);
    bool is_usual = next == IP_TCP || next == IP_UDP || next == IP_IN_IP || next == IP_IPV6 || next == IP_GRE;
    if (!is_usual || padding > size)
        return false;
    struct reader pad = reader_of(bytes_after(body, size - padding));
    for (size_t i = 1; i <= padding; i++)
        if (read_u8(&pad) != i)
            return false;
    packet->payload = bytes_first(body, size - padding);
    packet->protocol = next;
    return true;
}

bool esp_open_null(struct packet *packet)
{
    return !packet->missing && (open_with_check_size(packet, 12) || open_with_check_size(packet, 16));
}

/* ESP that is encrypted, or that carries anything but NWu's user plane, is left to the caller. */
static enum fate take_esp(struct dissector *dissector, const struct packet *packet)
{
    enum { GRE_WITH_KEY = 0x2000 };
    struct packet inner = *packet;
    if (!esp_open_null(&inner) || (inner.protocol != IP_GRE && !ip_parse(inner.payload, 0, &inner)))
        return FATE_OTHER;
    struct reader gre = reader_of(inner.payload);
    bool has_key = inner.protocol == IP_GRE && read_u32(&gre) >> 16 == GRE_WITH_KEY;
    uint8_t qfi = read_u32(&gre) >> 24 & QFI_MOST;
    if (!has_key || !ip_parse(reader_rest(&gre), 0, &inner))
        return FATE_OTHER;
    dissector_flush(dissector);
    dissector->sink.on_nwu_packet(dissector->sink.context,
                                  &(struct nwu_packet){packet->frame, packet->ends, inner.ends, qfi});
    return FATE_READ;
}

static void read_chosen(struct reader *proposal, struct ike_message *ike)
{
    static const struct {
        uint8_t type;
        uint16_t id;
        const char *name;
    } weak[] = {{1, 1, "DES"},       {1, 2, "DES"},       {1, 3, "3DES"},     {1, 11, "no encryption"},
                {2, 1, "PRF-MD5"},   {3, 1, "HMAC-MD5"},  {4, 1, "MODP-768"}, {4, 2, "MODP-1024"},
                {4, 5, "MODP-1536"}, {4, 22, "MODP-1024"}};
    read_skip(proposal, 6);
    size_t spi_size = read_u8(proposal);
    read_skip(proposal, 1 + spi_size);
    while (proposal->left && !proposal->failed) {
        size_t size = read_u32(proposal) & UINT16_MAX;
        uint32_t transform = read_u32(proposal);
        read_skip(proposal, size >= 8 ? size - 8 : SIZE_MAX);
        for (size_t i = 0; i < COUNT_OF(weak); i++)
            if (weak[i].type == transform >> 24 && weak[i].id == (transform & UINT16_MAX))
                text_list_add(&ike->weak, weak[i].name);
    }
}

static void read_first_answer(struct reader *reader, uint8_t type, struct message *message,
                              struct ike_message *ike)
{
    while (type && type != PAYLOAD_ENCRYPTED && !reader->failed) {
        uint32_t start = read_u32(reader);
        size_t size = start & UINT16_MAX;
        struct reader value = reader_of(read_bytes(reader, size >= 4 ? size - 4 : SIZE_MAX));
        unsigned notice = type == PAYLOAD_NOTIFY ? read_u32(&value) & UINT16_MAX : 0;
        if (type == PAYLOAD_SA) {
            read_chosen(&value, ike);
            message->result.accepted = TRI_YES;
        } else if (notice && notice < FIRST_STATUS && notice != OTHER_GROUP) {
            message->result.accepted = TRI_NO;
            message->result.cause =
                notice == NO_PROPOSAL ? text_printf("no proposal chosen") : text_printf("error %u", notice);
        }
        type = (uint8_t)(start >> 24);
    }
}

static bool take_ike(struct dissector *dissector, const struct packet *packet, struct reader *reader)
{
    static const char *const exchanges[] = {"IKE_SA_INIT", "IKE_AUTH", "CREATE_CHILD_SA", "INFORMATIONAL"};
    struct bytes wire = reader_rest(reader);
    uint64_t initiator = read_u64(reader);
    read_skip(reader, 8);
    uint8_t first = read_u8(reader), version = read_u8(reader), exchange = read_u8(reader),
            flags = read_u8(reader);
    uint64_t id = read_u64(reader) >> 32;
    if (reader->failed || version != VERSION_2 || exchange < SA_INIT ||
        exchange >= SA_INIT + COUNT_OF(exchanges))
        return false;
    struct ike_message ike = {{""}};
    struct message message = {
        .frame = packet->frame,
        .ends = packet->ends,
        .protocol = PROTOCOL_IKE,
        .role = flags & IS_RESPONSE ? ROLE_RESPONSE : ROLE_REQUEST,
        .name = text_pair(exchanges[exchange - SA_INIT], flags & IS_RESPONSE ? "response" : "request"),
        .transaction = initiator ^ id,
        .wire = wire,
        .ike = &ike};
    if (exchange == SA_INIT && flags & IS_RESPONSE)
        read_first_answer(reader, first, &message, &ike);
    emit_message(dissector, &message);
    return true;
}

enum fate ipsec_dissect(struct dissector *dissector, const struct packet *packet)
{
    struct reader reader = reader_of(packet->payload);
    const struct ends *ends = &packet->ends;
    bool is_behind_nat = ends->src_port == NAT_PORT || ends->dst_port == NAT_PORT;
    if (is_behind_nat && packet->payload.size == 1) /* it keeps the NAT's mapping alive */
        return FATE_PIECE;
    if (packet->protocol == IP_ESP || (is_behind_nat && read_u32(&reader) != 0))
        return take_esp(dissector, packet);
    bool on_own_port = is_behind_nat || ends->src_port == IKE_PORT || ends->dst_port == IKE_PORT;
    return on_own_port && take_ike(dissector, packet, &reader) ? FATE_READ : FATE_OTHER;
}
