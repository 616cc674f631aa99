/* The IEs of GTPv2-C (TS 29.274 8). */
#include "dissect/core/labels.h"
#include "dissect/core/r99_qos.h"
#include "dissect/gtp/gtpc.h"

enum {
    IE_IMSI = 1,
    IE_CAUSE = 2,
    IE_RECOVERY = 3,
    IE_APN = 71,
    IE_AMBR = 72,
    IE_EBI = 73,
    IE_MEI = 75,
    IE_MSISDN = 76,
    IE_PCO = 78,
    IE_PAA = 79,
    IE_BEARER_QOS = 80,
    IE_RAT = 82,
    IE_SERVING_NETWORK = 83,
    IE_ULI = 86,
    IE_F_TEID = 87,
    IE_BEARER_CONTEXT = 93,
    IE_APN_RESTRICTION = 127,
    IE_APCO = 163,
};
enum { S8_SGW_USER = 4, S8_PGW_USER, S8_SGW_CONTROL, S8_PGW_CONTROL, FIRST_REFUSAL = 64 };

struct ie {
    uint8_t type, instance;
    struct reader value;
};

static bool next_ie(struct reader *reader, struct ie *ie)
{
    if (!reader->left)
        return false;
    ie->type = read_u8(reader);
    size_t size = read_u16(reader);
    ie->instance = read_u8(reader) & 0xf;
    ie->value = reader_of(read_bytes(reader, size));
    return !reader->failed;
}

/* Returns its interface type. A dual-stack end gives a key for each family. */
static uint8_t read_f_teid(struct reader *value, struct tunnel_key keys[2])
{
    uint8_t flags = read_u8(value);
    keys[0] = keys[1] = (struct tunnel_key){.teid = read_u32(value)};
    if (flags & 0x80)
        keys[0].address = read_ipv4(value);
    if (flags & 0x40)
        keys[flags >> 7].address = read_ipv6(value);
    return value->failed ? UINT8_MAX : flags & 0x3f;
}

static uint64_t read_kbps(struct reader *value)
{
    return read_number(value, 5) * 1000;
}

static void read_bearer_qos(struct reader *value, struct qos *qos)
{
    qos_set_evolved_arp(qos, read_u8(value));
    qos->five_qi = read_u8(value);
    qos->maximum.uplink = read_kbps(value);
    qos->maximum.downlink = read_kbps(value);
    qos->guaranteed.uplink = read_kbps(value);
    qos->guaranteed.downlink = read_kbps(value);
    if (!qos_is_guaranteed(qos))
        qos->maximum = (struct bitrates){0};
}

static void read_bearer_tunnel(struct dissector *dissector, struct reader *value, struct message *message,
                               uint8_t bearer)
{
    struct tunnel_key keys[2];
    uint8_t type = read_f_teid(value, keys);
    for (size_t i = 0; i < 2 && (type == S8_SGW_USER || type == S8_PGW_USER); i++)
        if (address_is_set(&keys[i].address))
            LIST_ADD(dissector, message->content.tunnels,
                     (struct named_tunnel){keys[i], type == S8_SGW_USER ? DOWNLINK : UPLINK, bearer});
}

static void read_bearer(struct dissector *dissector, const struct ie *context, struct message *message,
                        struct gtpc_message *gtpc)
{
    struct content *content = &message->content;
    struct qos qos = {.is_default = message->procedure == PROCEDURE_SESSION_CREATE && !gtpc->bearers.count};
    struct reader reader = context->value;
    bool is_refused = false;
    for (struct ie ie; next_ie(&reader, &ie);) {
        if (ie.type == IE_EBI)
            qos.qfi = read_u8(&ie.value) & 0xf;
        else if (ie.type == IE_BEARER_QOS)
            read_bearer_qos(&ie.value, &qos);
        else if (ie.type == IE_CAUSE)
            is_refused = read_u8(&ie.value) >= FIRST_REFUSAL;
    }
    if (context->instance == 1) { /* to be removed */
        content->released_qfis |= (uint64_t)1 << qos.qfi;
        return;
    }
    LIST_ADD(dissector, gtpc->bearers, qos.qfi);
    content->failed_qfis |= (uint64_t)is_refused << qos.qfi;
    if (qos.five_qi)
        LIST_ADD(dissector, content->flows, qos);
    reader = context->value;
    for (struct ie ie; !is_refused && next_ie(&reader, &ie);)
        if (ie.type == IE_F_TEID)
            read_bearer_tunnel(dissector, &ie.value, message, qos.qfi);
}

static void read_paa(struct reader *value, struct content *content)
{
    enum { IPV4 = 1, IPV6, DUAL, NON_IP };
    uint8_t type = read_u8(value) & 7;
    content->payload = type <= DUAL ? PAYLOAD_IP : type == NON_IP ? PAYLOAD_UNSTRUCTURED : PAYLOAD_ETHERNET;
    if (type == IPV6 || type == DUAL) {
        read_skip(value, 1);
        content->ue.ipv6 = (struct prefix){read_ipv6(value), 64};
    }
    if (type == IPV4 || type == DUAL)
        content->ue.ipv4 = (struct prefix){read_ipv4(value), 128};
    if (value->failed || address_is_link_scope(&content->ue.ipv4.address))
        content->ue.ipv4 = (struct prefix){0};
}

static void read_control_end(struct reader *value, struct gtpc_message *gtpc)
{
    struct tunnel_key keys[2];
    uint8_t type = read_f_teid(value, keys);
    if (type != S8_SGW_CONTROL && (type != S8_PGW_CONTROL || gtpc->is_to_gateway))
        return;
    gtpc->own = keys[0];
    gtpc->is_to_gateway = type == S8_SGW_CONTROL;
}

static void read_ebi(const struct ie *ie, struct message *message)
{
    if (message->role != ROLE_REQUEST || message->heading != HEADING_VISITED ||
        !bytes_starts(bytes_of(message->name.s), "Delete"))
        return;
    message->content.ends_session |= ie->instance == 0; /* the default bearer */
    message->content.released_qfis |= (uint64_t)1 << (reader_peek(&ie->value) & 0xf);
}

bool gtpv2_read_ies(struct dissector *dissector, struct bytes ies, struct message *message,
                    struct gtpc_message *gtpc)
{
    struct content *content = &message->content;
    struct reader reader = reader_of(ies);
    content->ends_session = message->procedure == PROCEDURE_SESSION_RELEASE;
    for (struct ie ie; next_ie(&reader, &ie);) {
        struct reader *value = &ie.value;
        gtpc->has_restart_counter |= ie.type == IE_RECOVERY;
        switch (ie.type) {
        case IE_IMSI: subscriber_from_tbcd(reader_rest(value), &message->subscriber); break;
        case IE_CAUSE: gtpc->cause = read_u8(value); break;
        case IE_RECOVERY: gtpc->restart_counter = read_u8(value); break;
        case IE_APN: content->dnn = labels_to_name(dissector, reader_rest(value)); break;
        case IE_AMBR: gtpc_add_ambr(dissector, content, value); break;
        case IE_EBI: read_ebi(&ie, message); break;
        case IE_MEI: message->imei = digits_from_tbcd(reader_rest(value)); break;
        case IE_MSISDN: message->msisdn = digits_from_tbcd(reader_rest(value)); break;
        case IE_PCO:
        case IE_APCO: gtpc_find_passwords(value, message, gtpc); break;
        case IE_PAA: read_paa(value, content); break;
        case IE_RAT: content->rat = gtpc_rat(read_u8(value)); break;
        case IE_SERVING_NETWORK: gtpc_add_claim(dissector, content, value, "The serving network"); break;
        case IE_F_TEID: read_control_end(value, gtpc); break;
        case IE_BEARER_CONTEXT: read_bearer(dissector, &ie, message, gtpc); break;
        case IE_APN_RESTRICTION: gtpc->apn_restriction = read_u8(value); break;
        case IE_ULI:
            if (read_u8(value)) /* each kind of location begins with its PLMN */
                gtpc_add_claim(dissector, content, value, "The ULI");
            break;
        default: break;
        }
    }
    return !reader.failed;
}
