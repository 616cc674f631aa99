#include "rules/resume/encoding.h"

struct field {
    uint8_t tag;
    bool is_number;
    uint16_t offset, size;
    uint16_t format_2_offset; /* of the same bytes in that format's struct, on a little-endian 64-bit machine;
                                 NEW if it had none */
    uint64_t most;
};

#define NEW UINT16_MAX
#define ANY UINT64_MAX
#define PLACE(type, member) offsetof(struct type, member), sizeof(((struct type *)0)->member)
#define NUMBER(tag, type, member, format_2_offset, most)                                                     \
    {                                                                                                        \
        tag, true, PLACE(type, member), format_2_offset, most                                                \
    }
#define BYTES(tag, type, member, format_2_offset)                                                            \
    {                                                                                                        \
        tag, false, PLACE(type, member), format_2_offset, ANY                                                \
    }

/* clang-format off */
static const struct field session_fields[] = {
    NUMBER(1, saved_session, own.key, 0, ANY),
    NUMBER(2, saved_session, own.meters[0].total.packets, 8, ANY),
    NUMBER(3, saved_session, own.meters[0].total.bytes, 16, ANY),
    NUMBER(4, saved_session, own.meters[0].peak_bytes, 24, ANY),
    NUMBER(5, saved_session, own.meters[0].last_time, NEW, ANY),
    NUMBER(6, saved_session, own.meters[1].total.packets, 56, ANY),
    NUMBER(7, saved_session, own.meters[1].total.bytes, 64, ANY),
    NUMBER(8, saved_session, own.meters[1].peak_bytes, 72, ANY),
    NUMBER(9, saved_session, own.meters[1].last_time, NEW, ANY),
    NUMBER(10, saved_session, own.last_seen, 120, ANY),
    NUMBER(11, saved_session, own.ambr.uplink, 128, ANY),
    NUMBER(12, saved_session, own.ambr.downlink, 136, ANY),
    BYTES(13, saved_session, own.ue.ipv4.address, 144),
    NUMBER(14, saved_session, own.ue.ipv4.length, 160, 128),
    BYTES(15, saved_session, own.ue.ipv6.address, 161),
    NUMBER(16, saved_session, own.ue.ipv6.length, 177, 128),
    NUMBER(17, saved_session, own.payload, 178, PAYLOAD_UNSTRUCTURED),
    NUMBER(18, saved_session, own.has_unknown_address[0], 179, 1),
    NUMBER(19, saved_session, own.has_unknown_address[1], 179, 1),
    NUMBER(20, saved_session, own.is_ims, 180, 1),
    NUMBER(21, saved_session, roaming.plmn.mcc, 224, ANY),
    NUMBER(22, saved_session, roaming.plmn.mnc, 226, ANY),
    NUMBER(23, saved_session, roaming.plmn.form, 228, PLMN_PADDED),
    NUMBER(24, saved_session, roaming.direction, 230, ROAMING_OUTBOUND),
    NUMBER(25, saved_session, own.qfis, 376, ANY),
    BYTES(26, saved_session, subscriber.text, 464),
    NUMBER(27, saved_session, own.slice.sd, 608, ANY),
    NUMBER(28, saved_session, own.slice.sst, 612, ANY),
    NUMBER(29, saved_session, own.slice.is_set, 613, 1),
    NUMBER(30, saved_session, own.rat, 616, RAT_COUNT - 1),
    NUMBER(31, saved_session, own.number, 620, ANY),
    NUMBER(32, saved_session, own.is_emergency, 621, 1),
    NUMBER(33, saved_session, own.knows_flows, 622, 1),
    NUMBER(34, saved_session, own.context_kinds, 625, ANY),
    NUMBER(35, saved_session, own.started, 632, ANY),
    NUMBER(36, saved_session, own.n4_began, 648, ANY),
    NUMBER(37, saved_session, own.is_back_home, NEW, 1),
    NUMBER(38, saved_session, own.unanswered[0], NEW, ANY),
    NUMBER(39, saved_session, own.unanswered[1], NEW, ANY),
    NUMBER(40, saved_session, own.dns.queries, NEW, ANY),
    NUMBER(41, saved_session, own.dns.answers, NEW, ANY),
    NUMBER(42, saved_session, own.dns.errors, NEW, ANY),
    NUMBER(43, saved_session, own.dns.failed, NEW, ANY),
    NUMBER(44, saved_session, own.dns.failing_since, NEW, ANY),
    NUMBER(45, saved_session, own.has_lost_n4, NEW, 1),
};

static const struct field network_fields[] = {
    NUMBER(1, saved_network, place, NEW, NETWORK_PLACES - 1),
    NUMBER(2, saved_network, plmn.mcc, 0, ANY),
    NUMBER(3, saved_network, plmn.mnc, 2, ANY),
    NUMBER(4, saved_network, plmn.form, 4, PLMN_PADDED),
    NUMBER(5, saved_network, name_mark, 6, ANY),
};

static const struct field dnn_fields[] = {
    BYTES(1, text, s, NEW),
};

static const struct field flow_fields[] = {
    NUMBER(1, saved_flow, qos.qfi, 32, QFI_MOST),
    NUMBER(2, saved_flow, qos.five_qi, 33, ANY),
    NUMBER(3, saved_flow, qos.arp_priority, 34, ANY),
    NUMBER(4, saved_flow, qos.may_preempt, 35, TRI_YES),
    NUMBER(5, saved_flow, qos.preemptable, 36, TRI_YES),
    NUMBER(6, saved_flow, qos.is_default, 37, 1),
    NUMBER(7, saved_flow, qos.guaranteed.uplink, 0, ANY),
    NUMBER(8, saved_flow, qos.guaranteed.downlink, 8, ANY),
    NUMBER(9, saved_flow, qos.maximum.uplink, 16, ANY),
    NUMBER(10, saved_flow, qos.maximum.downlink, 24, ANY),
    NUMBER(11, saved_flow, meters[0].total.packets, 40, ANY),
    NUMBER(12, saved_flow, meters[0].total.bytes, 48, ANY),
    NUMBER(13, saved_flow, meters[0].peak_bytes, 56, ANY),
    NUMBER(14, saved_flow, meters[0].last_time, NEW, ANY),
    NUMBER(15, saved_flow, meters[1].total.packets, 88, ANY),
    NUMBER(16, saved_flow, meters[1].total.bytes, 96, ANY),
    NUMBER(17, saved_flow, meters[1].peak_bytes, 104, ANY),
    NUMBER(18, saved_flow, meters[1].last_time, NEW, ANY),
    NUMBER(19, saved_flow, released, 136, ANY),
};

static const struct field route_fields[] = {
    BYTES(1, prefix, address, NEW),
    NUMBER(2, prefix, length, NEW, 128),
};

static const struct field tunnel_fields[] = {
    BYTES(1, tunnel, key.address, 0),
    NUMBER(2, tunnel, key.teid, 16, ANY),
    NUMBER(3, tunnel, direction, 20, DIRECTION_UNKNOWN),
    NUMBER(4, tunnel, roles, 21, ANY),
    NUMBER(5, tunnel, is_metered, 22, 1),
    NUMBER(6, tunnel, crosses_border, 23, 1),
    BYTES(7, tunnel, source, 25),
    NUMBER(8, tunnel, released, 56, ANY),
    NUMBER(9, tunnel, volume.packets, 64, ANY),
    NUMBER(10, tunnel, volume.bytes, 72, ANY),
    NUMBER(11, tunnel, bearer, 88, QFI_MOST),
    NUMBER(12, tunnel, is_past, 94, 1),
    NUMBER(13, tunnel, created, 96, ANY),
};

static const struct field context_fields[] = {
    NUMBER(1, session_context, key, 0, ANY),
    NUMBER(2, session_context, kind, 24, CONTEXT_GP),
    NUMBER(3, session_context, created, 32, ANY),
    NUMBER(4, session_context, is_ending, 145, 1),
    NUMBER(5, session_context, sets[0], NEW, ANY),
    NUMBER(6, session_context, sets[1], NEW, ANY),
    NUMBER(7, session_context, is_superseded, NEW, 1),
};

static const struct field handle_fields[] = {
    NUMBER(1, saved_handle, key, NEW, ANY),
    NUMBER(2, saved_handle, is_callback, NEW, 1),
};

static const struct field ref_fields[] = {
    BYTES(1, tunnel_ref, key.address, 0),
    NUMBER(2, tunnel_ref, key.teid, 16, ANY),
    NUMBER(3, tunnel_ref, role, 24, TUNNEL_N16),
    NUMBER(4, tunnel_ref, direction, 25, DIRECTION_UNKNOWN),
    NUMBER(5, tunnel_ref, bearer, 26, QFI_MOST),
};

static const struct field nodes_fields[] = {
    BYTES(1, saved_nodes, addresses[0], 0),
    BYTES(2, saved_nodes, addresses[1], 16),
    NUMBER(3, saved_nodes, is_established, 32, 1),
};

static const struct field rule_fields[] = {
    NUMBER(1, saved_rule, change.id, 0, ANY),
    NUMBER(2, saved_rule, kind, 4, PFCP_ENDPOINT),
    NUMBER(3, saved_rule, side, 5, PFCP_SIDE_OTHER),
    NUMBER(4, saved_rule, buffers, 6, 1),
    NUMBER(5, saved_rule, change.has_guarantee, 7, 1),
    NUMBER(6, saved_rule, change.buffer_packets, 10, ANY),
    NUMBER(7, saved_rule, change.qfis, 16, ANY),
    BYTES(8, saved_rule, change.tunnel.ipv4, 24),
    BYTES(9, saved_rule, change.tunnel.ipv6, 40),
    NUMBER(10, saved_rule, change.tunnel.teid, 56, ANY),
    NUMBER(11, saved_rule, change.tunnel.is_given, 60, 1),
    NUMBER(12, saved_rule, change.tunnel.to_be_chosen, 61, 1),
    NUMBER(13, saved_rule, change.tunnel.choose_id, 62, ANY),
    NUMBER(14, saved_rule, change.maximum.uplink, 72, ANY),
    NUMBER(15, saved_rule, change.maximum.downlink, 80, ANY),
    NUMBER(16, saved_rule, change.far_id, 96, ANY),
    NUMBER(17, saved_rule, drops, NEW, 1),
};

static const struct field second_tunnel_fields[] = {
    BYTES(1, pfcp_tunnel, ipv4, 0),
    BYTES(2, pfcp_tunnel, ipv6, 16),
    NUMBER(3, pfcp_tunnel, teid, 32, ANY),
    NUMBER(4, pfcp_tunnel, is_given, 36, 1),
    NUMBER(5, pfcp_tunnel, to_be_chosen, 37, 1),
    NUMBER(6, pfcp_tunnel, choose_id, 38, ANY),
};

static const struct field eps_bearer_fields[] = {
    NUMBER(1, eps_bearer, qos.qfi, NEW, QFI_MOST),
    NUMBER(2, eps_bearer, qos.five_qi, NEW, ANY),
    NUMBER(3, eps_bearer, qos.arp_priority, NEW, ANY),
    NUMBER(4, eps_bearer, qos.may_preempt, NEW, TRI_YES),
    NUMBER(5, eps_bearer, qos.preemptable, NEW, TRI_YES),
    NUMBER(6, eps_bearer, qos.is_default, NEW, 1),
    NUMBER(7, eps_bearer, qos.guaranteed.uplink, NEW, ANY),
    NUMBER(8, eps_bearer, qos.guaranteed.downlink, NEW, ANY),
    NUMBER(9, eps_bearer, qos.maximum.uplink, NEW, ANY),
    NUMBER(10, eps_bearer, qos.maximum.downlink, NEW, ANY),
    BYTES(11, eps_bearer, uplink[0].address, NEW),
    NUMBER(12, eps_bearer, uplink[0].teid, NEW, ANY),
    BYTES(13, eps_bearer, uplink[1].address, NEW),
    NUMBER(14, eps_bearer, uplink[1].teid, NEW, ANY),
};
/* clang-format on */

#define FIELDS(array)                                                                                        \
    {                                                                                                        \
        array, COUNT_OF(array)                                                                               \
    }

static const LIST(const struct field) layouts[RECORD_KINDS] = {
    [RECORD_SESSION] = FIELDS(session_fields),
    [RECORD_NETWORK] = FIELDS(network_fields),
    [RECORD_DNN] = FIELDS(dnn_fields),
    [RECORD_FLOW] = FIELDS(flow_fields),
    [RECORD_ROUTE] = FIELDS(route_fields),
    [RECORD_TUNNEL] = FIELDS(tunnel_fields),
    [RECORD_CONTEXT] = FIELDS(context_fields),
    [RECORD_HANDLE] = FIELDS(handle_fields),
    [RECORD_TUNNEL_REF] = FIELDS(ref_fields),
    [RECORD_NODES] = FIELDS(nodes_fields),
    [RECORD_RULE] = FIELDS(rule_fields),
    [RECORD_SECOND_TUNNEL] = FIELDS(second_tunnel_fields),
    [RECORD_EPS_BEARER] = FIELDS(eps_bearer_fields),
    [RECORD_EPS_CONTROL] = FIELDS(handle_fields),
};

/* Between the machine's order of a number's bytes and the encoding's. */
static void order_bytes(uint8_t *value, const struct field *field)
{
    for (size_t i = 0; __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ && field->is_number && i < field->size / 2U;
         i++) {
        uint8_t first = value[i];
        value[i] = value[field->size - 1 - i];
        value[field->size - 1 - i] = first;
    }
}

void record_write(struct buffer *out, enum record_kind kind, const void *record)
{
    buffer_append_number(out, kind, 1);
    LIST_EACH(field, layouts[kind]) {
        uint8_t bytes[2 + UINT8_MAX] = {field->tag}, *value = bytes + 2;
        size_t size = size_min(field->size, UINT8_MAX);
        memcpy(value, (const uint8_t *)record + field->offset, size);
        order_bytes(value, field);
        while (size && !value[size - 1])
            size--;
        bytes[1] = (uint8_t)size;
        if (size)
            buffer_append(out, (struct bytes){bytes, 2 + size});
    }
    buffer_append_number(out, 0, 1);
}

static bool read_field(const struct field *field, struct bytes value, union record *record)
{
    uint64_t number = 0;
    for (size_t i = value.size; field->is_number && i-- > 0;)
        number = number << 8 | value.data[i];
    if (value.size > field->size || number > field->most)
        return false;
    uint8_t *place = (uint8_t *)record + field->offset;
    if (value.size)
        memcpy(place, value.data, value.size);
    order_bytes(place, field);
    return true;
}

enum record_kind record_read(struct reader *in, union record *record)
{
    uint8_t kind = read_u8(in);
    memset(record, 0, sizeof *record);
    for (uint8_t tag; (tag = read_u8(in));) {
        struct bytes value = read_bytes(in, read_u8(in));
        for (size_t i = 0; kind < RECORD_KINDS && i < layouts[kind].count; i++)
            if (layouts[kind].items[i].tag == tag && !read_field(&layouts[kind].items[i], value, record))
                read_skip(in, SIZE_MAX);
    }
    return kind < RECORD_KINDS ? kind : RECORD_KINDS;
}

void record_from_format_2(enum record_kind kind, struct bytes image, union record *record)
{
    memset(record, 0, sizeof *record);
    LIST_EACH(field, layouts[kind]) {
        struct bytes value = bytes_first(bytes_after(image, field->format_2_offset), field->size);
        if (value.size && value.size == field->size)
            memcpy((uint8_t *)record + field->offset, value.data, value.size);
    }
}
