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

uint64_t control_handle(const struct address *address, uint32_t teid)
{
    return HASH_OBJECT(hash_number(GTPC_PORT, teid), *address);
}
