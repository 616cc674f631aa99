/* The IEs of GTPv1-C (TS 29.060 7.7). */
#include "dissect/core/r99_qos.h"
#include "dissect/gtp/gtpc_ie.h"

enum {
    IE_CAUSE = 1,
    IE_IMSI = 2,
    IE_RAI = 3,
    IE_RECOVERY = 14,
    IE_DATA_TEID = 16,
    IE_CONTROL_TEID = 17,
    IE_TEARDOWN = 19,
    IE_NSAPI = 20,
    IE_CHARGING_ID = 127,
    FIRST_WITH_LENGTH = 128,
    IE_END_USER_ADDRESS = 128,
    IE_APN = 131,
    IE_PCO = 132,
    IE_GSN_ADDRESS = 133,
    IE_MSISDN = 134,
    IE_QOS = 135,
    IE_COMMON_FLAGS = 148,
    IE_APN_RESTRICTION = 149,
    IE_RAT = 151,
    IE_ULI = 152,
    IE_IMEI = 154,
    IE_DIRECT_TUNNEL = 182,
    IE_EVOLVED_ARP = 191,
    IE_APN_AMBR = 198
};

/* One context's IEs, which mean something only together. */
struct context {
    struct address addresses[2]; /* for the control plane, and for the user plane */
    size_t address_count, nsapi_count;
    uint32_t data_teid;
    uint8_t nsapi, evolved_arp;
    bool has_qos, has_charging_id;
    struct qos qos;
};

static void read_end_user_address(struct gtpc_reading *reading, struct reader *value)
{
    struct content *content = reading->content;
    content->session_type = pdp_type_of(read_bytes(value, 2));
    content->payload = session_type_payload(content->session_type);
    if (value->left == 4 || value->left == 20) {
        struct address address = read_ipv4(value);
        if (!address_is_link_scope(&address))
            content->ue.ipv4 = (struct prefix){address, 128};
        else
            content->ue_address_by_dhcp = reading->message->role == ROLE_RESPONSE;
    }
    if (value->left == 16)
        content->ue.ipv6 = (struct prefix){read_ipv6(value), 64};
}

static void read_context_ie(uint8_t type, struct reader *value, struct context *context)
{
    context->has_charging_id |= type == IE_CHARGING_ID;
    if (type == IE_DATA_TEID)
        context->data_teid = read_u32(value);
    if (type == IE_NSAPI && context->nsapi_count++ == 0)
        context->nsapi = read_u8(value) & 0xf;
    if (type == IE_EVOLVED_ARP)
        context->evolved_arp = read_u8(value);
    if (type == IE_GSN_ADDRESS && context->address_count < 2 && (value->left == 4 || value->left == 16))
        context->addresses[context->address_count++] = value->left == 4 ? read_ipv4(value) : read_ipv6(value);
    if (type == IE_QOS) {
        uint8_t arp = read_u8(value);
        context->qos = r99_qos(arp, bytes_after(reader_rest(value), 3));
        context->has_qos = true;
    }
}

static void read_ie(struct gtpc_reading *reading, uint8_t type, struct reader *value)
{
    struct message *message = reading->message;
    struct gtpc_message *gtpc = reading->gtpc;
    gtpc->has_location |= type == IE_RAI || type == IE_ULI;
    gtpc->has_restart_counter |= type == IE_RECOVERY;
    switch (type) {
    case IE_CAUSE: gtpc->cause = read_u8(value); break;
    case IE_IMSI: subscriber_from_tbcd(reader_rest(value), &message->subscriber); break;
    case IE_MSISDN: message->msisdn = digits_from_tbcd(bytes_after(reader_rest(value), 1)); break;
    case IE_IMEI: message->imei = digits_from_tbcd(reader_rest(value)); break;
    case IE_RAI: gtpc_claim(reading, read_plmn(value), "The RAI"); break;
    case IE_RECOVERY: gtpc->restart_counter = read_u8(value); break;
    case IE_CONTROL_TEID: gtpc->own.teid = read_u32(value); break;
    case IE_TEARDOWN: reading->content->ends_session = read_u8(value) & 1; break;
    case IE_END_USER_ADDRESS: read_end_user_address(reading, value); break;
    case IE_APN: gtpc_read_apn(reading, reader_rest(value)); break;
    case IE_COMMON_FLAGS: gtpc->allows_upgrade = read_u8(value) & 0x40; break;
    case IE_APN_RESTRICTION: gtpc->apn_restriction = read_u8(value); break;
    case IE_RAT: reading->content->rat = gtpc_rat(read_u8(value)); break;
    case IE_DIRECT_TUNNEL: gtpc->uses_direct_tunnel = read_u8(value) & 1; break;
    case IE_APN_AMBR: gtpc_read_ambr(reading, value); break;
    case IE_ULI:
        read_skip(value, 1);
        if (value->left >= 3)
            reading->cell_plmn = read_plmn(value);
        break;
    default: break;
    }
}

/* A message with both addresses is an SGSN's request or a GGSN's response. An SGSN that answers an update
 * gives only its address for user traffic (TS 29.060 7.3.4), and never a charging id. */
static void take_tunnel(struct gtpc_reading *reading, const struct context *context)
{
    bool is_request = reading->message->role == ROLE_REQUEST;
    bool is_sgsn_answer = !is_request && context->address_count == 1 && !context->has_charging_id &&
                          !reading->gtpc->own.teid && reading->message->procedure == PROCEDURE_SESSION_MODIFY;
    if (!is_sgsn_answer)
        reading->gtpc->own.address = context->addresses[0];
    reading->gtpc->is_to_gateway = is_request && context->address_count == 2;
    if (context->data_teid && (context->address_count == 2 || is_sgsn_answer))
        LIST_ADD(reading->dissector, reading->content->tunnels,
                 (struct named_tunnel){{context->addresses[context->address_count - 1], context->data_teid},
                                       is_request || is_sgsn_answer ? DOWNLINK : UPLINK,
                                       context->nsapi});
}

static void take_qos(struct gtpc_reading *reading, struct context *context)
{
    struct content *content = reading->content;
    struct qos *qos = &context->qos;
    qos->qfi = context->nsapi;
    reading->gtpc->maximum = qos->maximum;
    if (context->evolved_arp)
        qos_set_evolved_arp(qos, context->evolved_arp);
    if (!qos_is_guaranteed(qos)) {
        /* What an SGSN asks for is the handset's wish; only the answer is a grant. */
        if (!content->ambrs.count && !reading->gtpc->is_to_gateway)
            LIST_ADD(reading->dissector, content->ambrs, (struct ambr){.rates = qos->maximum});
        qos->maximum = (struct bitrates){0};
    }
    LIST_ADD(reading->dissector, content->flows, *qos);
}

static void take_context(struct gtpc_reading *reading, struct context *context)
{
    struct message *message = reading->message;
    if (message->procedure == PROCEDURE_SESSION_CREATE && context->nsapi_count > 1)
        message->procedure = PROCEDURE_SESSION_MODIFY; /* a secondary context */
    if (message->procedure == PROCEDURE_SESSION_RELEASE && message->role == ROLE_REQUEST)
        reading->content->released_qfis = (uint64_t)1 << context->nsapi;
    take_tunnel(reading, context);
    if (context->has_qos)
        take_qos(reading, context);
    if (context->nsapi)
        LIST_ADD(reading->dissector, reading->gtpc->bearer_contexts,
                 (struct gtpc_bearer){.id = context->nsapi,
                                      .flow_number = (uint16_t)reading->content->flows.count});
}

void gtpv1_read_ies(struct gtpc_reading *reading, struct bytes ies)
{
    static const uint8_t sizes[FIRST_WITH_LENGTH] = {[1] = 1, 8, 6, 4, 4, [8] = 1, 28, [11] = 1, 3,
                                                     1,       1, 1, 4, 4, 5,       1,  1,        1,
                                                     9,       1, 1, 2, 2, 2,       2,  1,        [127] = 4};
    struct reader reader = reader_of(ies);
    struct context context = {0};
    bool was_seen[UINT8_MAX + 1] = {false};
    while (reader.left && !reader.failed) {
        uint8_t type = read_u8(&reader);
        size_t size = type >= FIRST_WITH_LENGTH ? read_u16(&reader) : sizes[type] ? sizes[type] : SIZE_MAX;
        struct reader value = reader_of(read_bytes(&reader, size));
        if (reader.failed)
            break;
        read_context_ie(type, &value, &context);
        if (type == IE_PCO)
            gtpc_read_options(reading, &value, false);
        else if (!was_seen[type]) /* a receiver takes the first (TS 29.060 11.1.12) */
            read_ie(reading, type, &value);
        was_seen[type] = true;
    }
    if (reading->message->heading)
        take_context(reading, &context);
    reading->is_broken |= reader.failed;
}
