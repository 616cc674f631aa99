/* The IEs of GTPv2-C (TS 29.274 8). */
#include "dissect/gtp/gtpc_ie.h"
#include "dissect/gtp/gtpv2_values.h"
#include "dissect/pfcp/common_values.h"

enum {
    IE_IMSI = 1,
    IE_CAUSE = 2,
    IE_RECOVERY = 3,
    IE_APN = 71,
    IE_AMBR = 72,
    IE_EBI = 73,
    IE_MEI = 75,
    IE_MSISDN = 76,
    IE_INDICATION = 77,
    IE_PCO = 78,
    IE_PAA = 79,
    IE_BEARER_QOS = 80,
    IE_RAT = 82,
    IE_SERVING_NETWORK = 83,
    IE_ULI = 86,
    IE_F_TEID = 87,
    IE_BEARER_CONTEXT = 93,
    IE_PDN_TYPE = 99,
    IE_APN_RESTRICTION = 127,
    IE_FQ_CSID = 132,
    IE_APCO = 163,
    IE_EPCO = 197,
};
enum {
    CREATE_SESSION = 32,
    DELETE_SESSION = 36,
    DELETE_BEARER = 99,
    FIRST_REFUSAL = 64,
    HANDOVER_INDICATION = 0x20
};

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

static enum gtpc_interface interface_of(uint8_t f_teid_type)
{
    switch (f_teid_type) {
    case 0:
    case 1:
    case 2:
    case 3:
    case 10:
    case 11:
    case 15:
    case 16:
    case 17:
    case 38:
    case 39: return GTPC_ON_S11;
    case S8_SGW_USER:
    case S8_PGW_USER:
    case S8_SGW_CONTROL:
    case S8_PGW_CONTROL: return GTPC_ON_S8;
    case 12:
    case 13:
    case 14:
    case 18:
    case 40: return GTPC_ON_S10;
    case 30:
    case 31:
    case 32:
    case 33:
    case 34:
    case 35:
    case 36:
    case 37: return GTPC_ON_S2;
    default: return GTPC_ON_UNKNOWN;
    }
}

/* Other interfaces pass the PGW's ends on, so only the SGW's ends prove S8. */
static void note_interface(struct gtpc_message *gtpc, uint8_t f_teid_type)
{
    enum gtpc_interface shown = interface_of(f_teid_type);
    bool is_proof = f_teid_type == S8_SGW_CONTROL || f_teid_type == S8_SGW_USER;
    bool is_open = !gtpc->interface || (gtpc->interface == GTPC_ON_S8 && !gtpc->is_to_gateway);
    if (shown && (is_proof || is_open))
        gtpc->interface = shown;
}

static void read_bearer_tunnel(struct gtpc_reading *reading, struct reader *value, struct gtpc_bearer *bearer)
{
    struct tunnel_key keys[2];
    uint8_t type = read_f_teid(value, keys);
    note_interface(reading->gtpc, type);
    if (type == S8_PGW_USER)
        bearer->uplink = keys[0];
    for (size_t i = 0; i < 2 && !bearer->is_refused && (type == S8_SGW_USER || type == S8_PGW_USER); i++)
        if (address_is_set(&keys[i].address))
            LIST_ADD(reading->dissector, reading->content->tunnels,
                     (struct named_tunnel){keys[i], type == S8_SGW_USER ? DOWNLINK : UPLINK, bearer->id});
}

static void read_bearer(struct gtpc_reading *reading, const struct ie *context)
{
    struct content *content = reading->content;
    struct gtpc_message *gtpc = reading->gtpc;
    struct qos qos = {.is_default = gtpc->request_type == CREATE_SESSION && !gtpc->bearer_contexts.count};
    struct gtpc_bearer bearer = {0};
    struct reader reader = context->value;
    for (struct ie ie; next_ie(&reader, &ie);) {
        if (ie.type == IE_EBI)
            bearer.id = qos.qfi = read_u8(&ie.value) & 0xf;
        else if (ie.type == IE_BEARER_QOS && !qos.five_qi)
            read_bearer_qos(&ie.value, &qos);
        else if (ie.type == IE_CAUSE)
            bearer.is_refused = read_u8(&ie.value) >= FIRST_REFUSAL;
        else if (ie.type == IE_PCO || ie.type == IE_EPCO)
            gtpc_read_options(reading, &ie.value, ie.type == IE_EPCO);
    }
    reading->is_broken |= reader.failed;
    if (context->instance == 1) { /* to be removed */
        content->released_qfis |= (uint64_t)1 << bearer.id;
        return;
    }
    content->failed_qfis |= (uint64_t)bearer.is_refused << bearer.id;
    if (qos.five_qi) {
        LIST_ADD(reading->dissector, content->flows, qos);
        bearer.flow_number = (uint16_t)content->flows.count;
    }
    reader = context->value;
    for (struct ie ie; next_ie(&reader, &ie);)
        if (ie.type == IE_F_TEID)
            read_bearer_tunnel(reading, &ie.value, &bearer);
    LIST_ADD(reading->dissector, gtpc->bearer_contexts, bearer);
}

static void read_paa(struct gtpc_reading *reading, struct reader *value)
{
    struct content *content = reading->content;
    enum session_type type = content->session_type = read_pdn_type(value);
    content->payload = session_type_payload(type);
    if (type == SESSION_TYPE_IPV6 || type == SESSION_TYPE_IPV4V6) {
        uint8_t length = read_u8(value);
        content->ue.ipv6 = (struct prefix){read_ipv6(value), 64};
        if (length && length < 64 && !value->failed)
            LIST_ADD(reading->dissector, content->ue_routes,
                     (struct prefix){content->ue.ipv6.address, length});
    }
    if (type != SESSION_TYPE_IPV4 && type != SESSION_TYPE_IPV4V6)
        return;
    struct address address = read_ipv4(value);
    if (!value->failed && !address_is_link_scope(&address))
        content->ue.ipv4 = (struct prefix){address, 128};
    else /* a request has 0.0.0.0 to ask for an address */
        content->ue_address_by_dhcp = reading->message->role == ROLE_RESPONSE;
}

static void read_control_end(struct gtpc_message *gtpc, struct reader *value)
{
    struct tunnel_key keys[2];
    uint8_t type = read_f_teid(value, keys);
    note_interface(gtpc, type);
    gtpc->has_s11_control_end |= interface_of(type) == GTPC_ON_S11;
    if (type != S8_SGW_CONTROL && (type != S8_PGW_CONTROL || gtpc->is_to_gateway))
        return;
    gtpc->own = keys[0];
    gtpc->is_to_gateway = type == S8_SGW_CONTROL;
}

static void read_ebi(struct gtpc_reading *reading, struct ie *ie)
{
    if (reading->message->role != ROLE_REQUEST || reading->gtpc->request_type != DELETE_BEARER)
        return;
    reading->content->ends_session |= ie->instance == 0; /* the default bearer */
    reading->content->released_qfis |= (uint64_t)1 << (read_u8(&ie->value) & 0xf);
}

/* Each part begins with a PLMN. An area's is the core network's, and a cell's is the radio network's. */
static void read_uli(struct gtpc_reading *reading, struct reader *value)
{
    static const struct {
        uint8_t size;
        bool is_area;
    } parts[8] = {
        {7, false} /* CGI */,  {7, false} /* SAI */, {7, true} /* RAI */,     {5, true} /* TAI */,
        {7, false} /* ECGI */, {5, true} /* LAI */,  {6, false} /* eNodeB */, {6, false} /* extended */};
    struct plmn area = {0};
    uint8_t flags = read_u8(value);
    reading->gtpc->has_location |= flags != 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        if (!(flags >> i & 1))
            continue;
        struct plmn plmn = read_plmn(value), *first = parts[i].is_area ? &area : &reading->cell_plmn;
        if (!value->failed && !plmn_is_set(*first))
            *first = plmn;
        read_skip(value, parts[i].size - 3U);
    }
    gtpc_claim(reading, area, "The ULI");
}

/* A receiver takes only the first of an IE that should stand once (TS 29.274 7.7.10), and so does this. */
static void read_single_ie(struct gtpc_reading *reading, uint8_t type, struct reader *value)
{
    struct message *message = reading->message;
    struct gtpc_message *gtpc = reading->gtpc;
    switch (type) {
    case IE_IMSI: subscriber_from_tbcd(reader_rest(value), &message->subscriber); break;
    case IE_CAUSE: gtpc->cause = read_u8(value); break;
    case IE_APN: gtpc_read_apn(reading, reader_rest(value)); break;
    case IE_AMBR: gtpc_read_ambr(reading, value); break;
    case IE_MEI: message->imei = digits_from_tbcd(reader_rest(value)); break;
    case IE_MSISDN: message->msisdn = digits_from_tbcd(reader_rest(value)); break;
    case IE_INDICATION: reading->content->is_handover = read_u8(value) & HANDOVER_INDICATION; break;
    case IE_PAA: read_paa(reading, value); break;
    case IE_PDN_TYPE: reading->content->session_type = read_pdn_type(value); break;
    case IE_RAT: reading->content->rat = gtpc_rat(read_u8(value)); break;
    case IE_ULI: read_uli(reading, value); break;
    case IE_APN_RESTRICTION: gtpc->apn_restriction = read_u8(value); break;
    case IE_SERVING_NETWORK:
        if (value->left >= 3)
            gtpc_claim(reading, read_plmn(value), "The serving network");
        break;
    case IE_RECOVERY:
        gtpc->has_restart_counter = value->left;
        gtpc->restart_counter = read_u8(value);
        break;
    default: break;
    }
}

void gtpv2_read_ies(struct gtpc_reading *reading, struct bytes ies)
{
    struct reader reader = reader_of(ies);
    bool was_seen[UINT8_MAX + 1] = {false};
    reading->content->ends_session = reading->gtpc->request_type == DELETE_SESSION;
    for (struct ie ie; next_ie(&reader, &ie);) {
        switch (ie.type) {
        case IE_EBI: read_ebi(reading, &ie); break;
        case IE_F_TEID: read_control_end(reading->gtpc, &ie.value); break;
        case IE_BEARER_CONTEXT: read_bearer(reading, &ie); break;
        case IE_FQ_CSID: read_fq_csid(reading->dissector, &ie.value, reading->content); break;
        case IE_PCO:
        case IE_APCO:
        case IE_EPCO: gtpc_read_options(reading, &ie.value, ie.type == IE_EPCO); break;
        default:
            if (!was_seen[ie.type])
                read_single_ie(reading, ie.type, &ie.value);
            was_seen[ie.type] = true;
        }
    }
    reading->is_broken |= reader.failed;
}
