#include "dissect/gtp/gtpv2_values.h"

#include "base/hash.h"
#include "dissect/core/r99_qos.h"
#include "dissect/gtp/gtpu.h"

uint8_t read_f_teid(struct reader *value, struct tunnel_key keys[2])
{
    uint8_t flags = read_u8(value);
    keys[0] = keys[1] = (struct tunnel_key){.teid = read_u32(value)};
    if (flags & 0x80)
        keys[0].address = read_ipv4(value);
    if (flags & 0x40)
        keys[flags >> 7].address = read_ipv6(value);
    return value->failed ? F_TEID_BROKEN : flags & 0x3f;
}

static uint64_t read_kbps(struct reader *value)
{
    return read_number(value, 5) * 1000;
}

void read_bearer_qos(struct reader *value, struct qos *qos)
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

enum session_type read_pdn_type(struct reader *value)
{
    static const enum session_type types[8] = {[1] = SESSION_TYPE_IPV4,
                                               SESSION_TYPE_IPV6,
                                               SESSION_TYPE_IPV4V6,
                                               SESSION_TYPE_UNSTRUCTURED,
                                               SESSION_TYPE_ETHERNET};
    return types[read_u8(value) & 7];
}

void read_fq_csid(struct dissector *dissector, struct reader *value, struct content *content)
{
    enum { NODE_IS_IPV6 = 1 };
    uint8_t first = read_u8(value);
    uint64_t node = hash_bytes(first >> 4, read_bytes(value, first >> 4 == NODE_IS_IPV6 ? 16 : 4));
    for (unsigned count = first & 0xf; count && value->left >= 2; count--) {
        uint64_t set = hash_number(node, read_u16(value));
        LIST_ADD(dissector, content->session_sets, set);
    }
}

uint64_t control_handle(const struct address *address, uint32_t teid)
{
    return HASH_OBJECT(hash_number(GTPC_PORT, teid), *address);
}
