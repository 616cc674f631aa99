#include "dissect/diameter/avp.h"

bool avp_next(struct reader *reader, struct avp *avp)
{
    enum { HAS_VENDOR = 0x80, VENDOR_3GPP = 10415, FIRST_OF_DIAMETER = 256 };
    if (!reader->left)
        return false;
    avp->code = read_u32(reader);
    bool has_vendor = read_u8(reader) & HAS_VENDOR;
    size_t size = read_number(reader, 3), header = has_vendor ? 12 : 8;
    uint32_t vendor = has_vendor ? read_u32(reader) : 0;
    if ((vendor && vendor != VENDOR_3GPP) || avp->code >= AVP_OF_3GPP(0))
        avp->code = 0;
    else if (vendor && avp->code < FIRST_OF_DIAMETER)
        avp->code = AVP_OF_3GPP(avp->code);
    avp->value = read_bytes(reader, size >= header ? size - header : SIZE_MAX);
    read_skip(reader, size_min(-size & 3, reader->left));
    return !reader->failed;
}

struct bytes avp_member(struct bytes group, uint32_t code)
{
    struct reader reader = reader_of(group);
    for (struct avp avp; avp_next(&reader, &avp);)
        if (avp.code == code)
            return avp.value;
    return (struct bytes){0};
}

uint32_t avp_number(struct bytes group, uint32_t code)
{
    struct reader reader = reader_of(avp_member(group, code));
    return read_u32(&reader);
}

uint64_t avp_rate(struct bytes group, uint32_t code, uint32_t extended_code)
{
    uint64_t kbps = avp_number(group, extended_code);
    return kbps ? kbps * 1000 : avp_number(group, code);
}

static uint8_t enabled(struct bytes group, uint32_t code)
{
    return !avp_member(group, code).size ? TRI_UNKNOWN : avp_number(group, code) == 0 ? TRI_YES : TRI_NO;
}

struct qos avp_qos(struct bytes group)
{
    struct bytes arp = avp_member(group, AVP_ARP);
    return (struct qos){.five_qi = (uint8_t)size_min(avp_number(group, AVP_QCI), UINT8_MAX),
                        .arp_priority = (uint8_t)size_min(avp_number(arp, AVP_PRIORITY), UINT8_MAX),
                        .may_preempt = enabled(arp, AVP_MAY_PREEMPT),
                        .preemptable = enabled(arp, AVP_PREEMPTABLE)};
}

enum rat avp_rat(struct bytes group)
{
    static const enum rat from_1000[] = {RAT_UTRA,  RAT_GERA,  RAT_GERA, RAT_UTRA,
                                         RAT_EUTRA, RAT_NBIOT, RAT_NR,   RAT_EUTRA};
    uint32_t place = avp_number(group, AVP_RAT) - 1000;
    return place < COUNT_OF(from_1000) ? from_1000[place] : RAT_UNKNOWN;
}

static bool is_sound_below(struct bytes group, int levels)
{
    struct reader reader = reader_of(group);
    bool is_sound = true;
    for (struct avp avp; is_sound && avp_next(&reader, &avp);) {
        switch (avp.code) {
        case AVP_APN_PROFILE:
        case AVP_APN_CONFIGURATION:
        case AVP_GPRS_SUBSCRIPTION:
        case AVP_PDP_CONTEXT:
        case AVP_QOS_PROFILE:
        case AVP_ARP:
        case AVP_AMBR: is_sound = levels && is_sound_below(avp.value, levels - 1); break;
        case AVP_QCI:
        case AVP_PRIORITY:
        case AVP_UPLINK:
        case AVP_DOWNLINK: is_sound = avp.value.size == 4; break;
        default: break;
        }
    }
    return is_sound && !reader.failed;
}

bool avp_group_is_sound(struct bytes group)
{
    enum { LEVELS = 4 }; /* from Subscription-Data down to an ARP */
    return is_sound_below(group, LEVELS);
}
