#include "dissect/pfcp/ie.h"

#include "base/hash.h"
#include "dissect/core/labels.h"
#include "dissect/pfcp/common_values.h"

enum {
    IE_PDI = 2,
    IE_FORWARDING = 4,
    IE_DUPLICATING = 5,
    IE_UPDATE_FORWARDING = 11,
    IE_CAUSE = 19,
    IE_SOURCE_INTERFACE = 20,
    IE_F_TEID = 21,
    IE_MBR = 26,
    IE_GBR = 27,
    IE_DESTINATION_INTERFACE = 42,
    IE_APPLY_ACTION = 44,
    IE_PDR_ID = 56,
    IE_F_SEID = 57,
    IE_NODE_ID = 60,
    IE_FQ_CSID = 65,
    IE_VOLUME = 66,
    IE_USAGE_IN_MODIFICATION = 78,
    IE_USAGE_IN_DELETION = 79,
    IE_USAGE_IN_REPORT = 80,
    IE_URR_ID = 81,
    IE_OUTER_HEADER = 84,
    IE_BAR_ID = 88,
    IE_USAGE_INFORMATION = 90,
    IE_UE_ADDRESS = 93,
    IE_RECOVERY = 96,
    IE_UPDATE_DUPLICATING = 105,
    IE_FAR_ID = 108,
    IE_QER_ID = 109,
    IE_PDN_TYPE = 113,
    IE_QFI = 124,
    IE_ENDPOINT_ID = 131,
    IE_BUFFER_PACKETS = 140,
    IE_USER_ID = 141,
    IE_FRAMED_ROUTE = 153,
    IE_FRAMED_IPV6_ROUTE = 155,
    IE_DNN = 159,
    IE_REPORT_FLAGS = 161,
    IE_RETENTION = 183,
    IE_ASSOCIATION_FLAGS = 184,
    IE_ESTABLISHMENT_FLAGS = 186,
    IE_REDUNDANT_DETECTION = 255,
    IE_SLICE = 257,
    IE_REDUNDANT_FORWARDING = 270,
    IE_GROUP_ID = 291,
};

enum { MOST_RULE_IE = 256 };

/* The grouped IEs that hold a rule, by their type. */
static const struct rule_ie {
    bool is_rule;
    uint8_t kind, change;
} rule_ies[MOST_RULE_IE + 1] = {
    [1] = {true, PFCP_PDR, PFCP_CREATE},        [9] = {true, PFCP_PDR, PFCP_UPDATE},
    [15] = {true, PFCP_PDR, PFCP_REMOVE},       [8] = {true, PFCP_PDR, PFCP_CHOSEN},
    [256] = {true, PFCP_PDR, PFCP_CHOSEN},      [3] = {true, PFCP_FAR, PFCP_CREATE},
    [10] = {true, PFCP_FAR, PFCP_UPDATE},       [16] = {true, PFCP_FAR, PFCP_REMOVE},
    [7] = {true, PFCP_QER, PFCP_CREATE},        [14] = {true, PFCP_QER, PFCP_UPDATE},
    [18] = {true, PFCP_QER, PFCP_REMOVE},       [6] = {true, PFCP_URR, PFCP_CREATE},
    [13] = {true, PFCP_URR, PFCP_UPDATE},       [17] = {true, PFCP_URR, PFCP_REMOVE},
    [85] = {true, PFCP_BAR, PFCP_CREATE},       [86] = {true, PFCP_BAR, PFCP_UPDATE},
    [12] = {true, PFCP_BAR, PFCP_UPDATE},       [87] = {true, PFCP_BAR, PFCP_REMOVE},
    [127] = {true, PFCP_ENDPOINT, PFCP_CREATE}, [129] = {true, PFCP_ENDPOINT, PFCP_UPDATE},
    [130] = {true, PFCP_ENDPOINT, PFCP_REMOVE}, [128] = {true, PFCP_ENDPOINT, PFCP_CHOSEN},
};

/* The message that IEs are read into. */
struct reading {
    struct dissector *dissector;
    struct content *content;
    struct pfcp_message *pfcp;
};

/* A vendor's IE has the top bit of its type set, so it matches no case and is passed over. */
static bool next_ie(struct reader *ies, uint16_t *type, struct reader *value)
{
    if (ies->left == 0)
        return false;
    *type = read_u16(ies);
    *value = read_vector(ies, 2);
    return !ies->failed;
}

bool pfcp_ies_are_sound(struct bytes ies)
{
    struct reader reader = reader_of(ies), value;
    for (uint16_t type; next_ie(&reader, &type, &value);)
        continue;
    return !reader.failed;
}

static struct pfcp_tunnel read_local_end(struct reader *value)
{
    enum { V4 = 1, V6 = 2, CHOOSE = 4, CHOOSE_ID = 8 };
    uint8_t flags = read_u8(value);
    struct pfcp_tunnel tunnel = {.is_given = true, .to_be_chosen = flags & CHOOSE};
    if (tunnel.to_be_chosen) {
        tunnel.choose_id = flags & CHOOSE_ID ? read_u8(value) + 1U : 0U;
        return tunnel;
    }
    tunnel.teid = read_u32(value);
    if (flags & V4)
        tunnel.ipv4 = read_ipv4(value);
    if (flags & V6)
        tunnel.ipv6 = read_ipv6(value);
    return value->failed ? (struct pfcp_tunnel){0} : tunnel;
}

static struct pfcp_tunnel read_outer_header(struct reader *value)
{
    enum { GTP_V4 = 0x100, GTP_V6 = 0x200 };
    uint16_t description = read_u16(value);
    struct pfcp_tunnel tunnel = {.is_given = true};
    if (description & (GTP_V4 | GTP_V6))
        tunnel.teid = read_u32(value);
    if (description & GTP_V4)
        tunnel.ipv4 = read_ipv4(value);
    if (description & GTP_V6)
        tunnel.ipv6 = read_ipv6(value);
    return value->failed ? (struct pfcp_tunnel){0} : tunnel;
}

static void add_route(const struct reading *reading, struct prefix route)
{
    LIST_EACH(known, reading->content->ue_routes)
        if (known->length == route.length && address_equal(&known->address, &route.address))
            return;
    LIST_ADD(reading->dissector, reading->content->ue_routes, route);
}

/* A rule keeps one prefix of each family. A further one is a route. */
static void set_ue_prefix(const struct reading *reading, struct prefix *slot, struct prefix prefix)
{
    if (slot->length)
        add_route(reading, prefix);
    else
        *slot = prefix;
}

static void read_ue_address(const struct reading *reading, struct reader *value, struct ue_addresses *ue)
{
    enum { V6 = 1, V4 = 2, DELEGATED = 8, CHOOSE_V4 = 0x10, CHOOSE_V6 = 0x20, HAS_LENGTH = 0x40 };
    uint8_t flags = read_u8(value);
    if (flags & V4 && !(flags & CHOOSE_V4)) {
        struct prefix ipv4 = {read_ipv4(value), 128};
        if (address_is_link_scope(&ipv4.address))
            reading->content->ue_address_by_dhcp = true;
        else
            set_ue_prefix(reading, &ue->ipv4, ipv4);
    }
    if (!(flags & V6) || flags & CHOOSE_V6)
        return;
    struct prefix ipv6 = {read_ipv6(value), 64};
    if (flags & DELEGATED)
        ipv6.length = (uint8_t)(64 - size_min(read_u8(value), 63));
    if (flags & HAS_LENGTH)
        ipv6.length = (uint8_t)size_min(read_u8(value), 128);
    if (!value->failed)
        set_ue_prefix(reading, &ue->ipv6, ipv6);
}

/* "192.0.2.0/24 gateway metrics". IPv4 without a length has that of its class (RFC 2865 5.22). */
static void read_framed_route(const struct reading *reading, struct bytes text)
{
    enum { IPV4_START = 96, CLASS_B = 128, CLASS_C = 192 };
    struct prefix route;
    text = bytes_before(bytes_before(bytes_trim(text), ' '), '\0');
    if (!prefix_parse(text, &route)) {
        reading->pfcp->has_unread_route = true;
        return;
    }
    uint8_t first = route.address.bytes[IPV4_START / 8];
    if (address_is_ipv4(&route.address) && !bytes_contains(text, "/"))
        route.length = IPV4_START + (first < CLASS_B ? 8 : first < CLASS_C ? 16 : 24);
    add_route(reading, route);
}

static void read_action(uint8_t flags, struct pfcp_rule *rule)
{
    enum { DROP = 1, BUFFER = 4 };
    rule->drops = flags & DROP ? TRI_YES : TRI_NO;
    rule->buffers = flags & BUFFER ? TRI_YES : TRI_NO;
}

static enum pfcp_side read_side(struct reader *value)
{
    static const enum pfcp_side sides[] = {PFCP_SIDE_ACCESS, PFCP_SIDE_CORE, PFCP_SIDE_CORE /* N6 */};
    size_t interface = read_u8(value) & 0xfU;
    return interface < COUNT_OF(sides) ? sides[interface] : PFCP_SIDE_OTHER;
}

static void read_rule_ies(const struct reading *reading, struct reader *ies, struct pfcp_rule *rule,
                          struct pfcp_tunnel *tunnel, int depth)
{
    enum { MOST_DEPTH = 3 };
    static const uint16_t id_ies[] = {IE_PDR_ID, IE_FAR_ID, IE_QER_ID, IE_URR_ID, IE_BAR_ID, IE_ENDPOINT_ID};
    static const uint8_t id_sizes[] = {2, 4, 4, 4, 1, 1};
    struct reader value;
    for (uint16_t type; depth < MOST_DEPTH && next_ie(ies, &type, &value);) {
        if (type == id_ies[rule->kind] && depth == 0) {
            rule->id = (uint32_t)read_number(&value, id_sizes[rule->kind]);
            continue;
        }
        switch (type) {
        case IE_PDI:
        case IE_FORWARDING:
        case IE_UPDATE_FORWARDING: read_rule_ies(reading, &value, rule, tunnel, depth + 1); break;
        case IE_DUPLICATING:
        case IE_UPDATE_DUPLICATING:
        case IE_REDUNDANT_DETECTION:
        case IE_REDUNDANT_FORWARDING:
            read_rule_ies(reading, &value, &(struct pfcp_rule){0}, &rule->second_tunnel, depth + 1);
            break;
        case IE_SOURCE_INTERFACE:
        case IE_DESTINATION_INTERFACE: rule->side = read_side(&value); break;
        case IE_F_TEID: *tunnel = read_local_end(&value); break;
        case IE_OUTER_HEADER: *tunnel = read_outer_header(&value); break;
        case IE_UE_ADDRESS: read_ue_address(reading, &value, &rule->ue); break;
        case IE_FRAMED_ROUTE:
        case IE_FRAMED_IPV6_ROUTE: read_framed_route(reading, reader_rest(&value)); break;
        case IE_QFI: rule->qfis |= (uint64_t)1 << (read_u8(&value) & QFI_MOST); break;
        case IE_APPLY_ACTION: read_action(read_u8(&value), rule); break;
        case IE_BUFFER_PACKETS: rule->buffer_packets = read_u8(&value); break;
        case IE_FAR_ID: rule->far_id = read_u32(&value) + 1; break;
        case IE_GBR: rule->has_guarantee = read_u64(&value) || read_u16(&value); break;
        case IE_MBR:
            rule->maximum.uplink = read_number(&value, 5) * 1000;
            rule->maximum.downlink = read_number(&value, 5) * 1000;
            break;
        case IE_URR_ID:
            if (rule->urr_count < PFCP_MOST_URRS)
                rule->urr_ids[rule->urr_count++] = read_u32(&value);
            break;
        default: break;
        }
    }
}

static void read_rule(const struct reading *reading, uint16_t type, struct reader *value)
{
    if (type > MOST_RULE_IE || !rule_ies[type].is_rule)
        return;
    struct pfcp_rule rule;
    CLEAR_OBJECT(rule);
    rule.kind = rule_ies[type].kind;
    rule.change = rule_ies[type].change;
    read_rule_ies(reading, value, &rule, &rule.tunnel, 0);
    LIST_ADD(reading->dissector, reading->pfcp->rules, rule);
}

static void read_usage(struct dissector *dissector, struct reader *ies, struct pfcp_message *pfcp)
{
    enum { TOTAL = 1, UPLINK_AND_DOWNLINK = 6, BEFORE_QOS = 8 };
    struct pfcp_usage usage = {0};
    bool has_volume = false;
    struct reader value;
    for (uint16_t type; next_ie(ies, &type, &value);) {
        if (type == IE_URR_ID)
            usage.urr_id = read_u32(&value);
        if (type == IE_USAGE_INFORMATION)
            usage.is_before_qos = read_u8(&value) & BEFORE_QOS;
        if (type != IE_VOLUME)
            continue;
        uint8_t flags = read_u8(&value);
        usage.total_bytes = read_u64(&value);
        if (!(flags & TOTAL))
            usage.total_bytes += read_u64(&value);
        has_volume = !value.failed && (flags & TOTAL || (flags & UPLINK_AND_DOWNLINK) == UPLINK_AND_DOWNLINK);
    }
    if (has_volume)
        LIST_ADD(dissector, pfcp->usages, usage);
}

static void read_f_seid(struct reader *value, bool prefers_ipv4, struct pfcp_message *pfcp)
{
    enum { V6 = 1, V4 = 2 };
    uint8_t flags = read_u8(value);
    pfcp->own_seid = read_u64(value);
    if (flags & V4)
        pfcp->own_address = read_ipv4(value);
    if (flags & V6 && !(flags & V4 && prefers_ipv4))
        pfcp->own_address = read_ipv6(value);
}

static void read_user_id(struct reader *value, struct message *message)
{
    enum { HAS_IMSI = 1, HAS_IMEI = 2, HAS_MSISDN = 4 };
    uint8_t flags = read_u8(value);
    if (flags & HAS_IMSI)
        subscriber_from_tbcd(read_bytes(value, read_u8(value)), &message->subscriber);
    if (flags & HAS_IMEI)
        message->imei = digits_from_tbcd(read_bytes(value, read_u8(value)));
    if (flags & HAS_MSISDN)
        message->msisdn = digits_from_tbcd(read_bytes(value, read_u8(value)));
}

bool pfcp_read_ies(struct dissector *dissector, struct bytes ies, struct message *message,
                   struct pfcp_message *pfcp)
{
    enum { SESSIONS_RETAINED = 1, DELETED_BY_UPF = 1, RESTORATION = 1 };
    struct content *content = &message->content;
    struct reader reader = reader_of(ies), value;
    for (uint16_t type; next_ie(&reader, &type, &value);) {
        switch (type) {
        case IE_CAUSE: pfcp->cause = read_u8(&value); break;
        case IE_F_SEID: read_f_seid(&value, address_is_ipv4(&message->ends.src), pfcp); break;
        case IE_RECOVERY: pfcp->recovery_time = read_u32(&value); break;
        case IE_NODE_ID: pfcp->node_id = hash_bytes(0, reader_rest(&value)) | 1; break;
        case IE_FQ_CSID: read_fq_csid(dissector, &value, content); break;
        case IE_GROUP_ID:
            LIST_ADD(dissector, content->session_sets, hash_bytes(type, reader_rest(&value)));
            break;
        case IE_REPORT_FLAGS: pfcp->is_deleted_by_upf = read_u8(&value) & DELETED_BY_UPF; break;
        case IE_ESTABLISHMENT_FLAGS: pfcp->is_restoration = read_u8(&value) & RESTORATION; break;
        case IE_RETENTION: pfcp->retains_sessions = true; break;
        case IE_ASSOCIATION_FLAGS: pfcp->retains_sessions = read_u8(&value) & SESSIONS_RETAINED; break;
        case IE_PDN_TYPE:
            content->session_type = read_pdn_type(&value);
            content->payload = session_type_payload(content->session_type);
            break;
        case IE_DNN: content->dnn = labels_to_name(dissector, reader_rest(&value)); break;
        case IE_USAGE_IN_MODIFICATION:
        case IE_USAGE_IN_DELETION:
        case IE_USAGE_IN_REPORT: read_usage(dissector, &value, pfcp); break;
        case IE_SLICE:
            content->slice.sst = read_u8(&value);
            content->slice.sd = value.left >= 3 ? (uint32_t)read_number(&value, 3) : SLICE_NO_SD;
            content->slice.is_set = !value.failed;
            break;
        case IE_USER_ID: read_user_id(&value, message); break;
        default: read_rule(&(struct reading){dissector, content, pfcp}, type, &value);
        }
    }
    return !reader.failed;
}
