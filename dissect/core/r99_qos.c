#include "dissect/core/r99_qos.h"

#include "base/reader.h"

enum { CONVERSATIONAL = 1, STREAMING, INTERACTIVE, BACKGROUND };

/* Each further octet of a rate, where it is not zero, replaces the one before. */
static uint64_t rate_of(uint64_t base, uint64_t extended, uint64_t second)
{
    uint64_t kbps = second > 0xa1     ? 1500000 + (size_min(second, 0xf6) - 0xa1) * 100000
                    : second > 0x3d   ? 500000 + (second - 0x3d) * 10000
                    : second          ? 256000 + second * 4000
                    : extended > 0xba ? 128000 + (size_min(extended, 0xfa) - 0xba) * 2000
                    : extended > 0x4a ? 16000 + (extended - 0x4a) * 1000
                    : extended        ? 8600 + extended * 100
                    : base == 0xff    ? 0
                    : base >= 0x80    ? 576 + (base - 0x80) * 64
                    : base >= 0x40    ? 64 + (base - 0x40) * 8
                                      : base;
    return kbps * 1000;
}

static uint8_t qci_of(unsigned class, unsigned delay_and_priority, unsigned source)
{
    enum { SPEECH = 1, SIGNALLING = 0x10, DELAY_150_MS = 15 };
    unsigned priority = delay_and_priority & 3;
    switch (class) {
    case CONVERSATIONAL:
        return (source & 0xf) == SPEECH ? 1 : delay_and_priority >> 2 >= DELAY_150_MS ? 2 : 3;
    case STREAMING: return 4;
    case INTERACTIVE:
        return priority == 1 && source & SIGNALLING ? 5 : priority ? (uint8_t)(5 + priority) : 0;
    case BACKGROUND: return 9;
    default: return 0;
    }
}

struct qos r99_qos(uint8_t old_arp, struct bytes profile)
{
    /* Each old ARP stands for five levels. The lowest of them is outside an agreement only if all are. */
    enum { FIRST = 6, LAST = 22, LEVELS_EACH = 5 };
    uint8_t octet[LAST + 1] = {0};
    struct reader reader = reader_of(profile);
    for (size_t i = FIRST; i <= LAST; i++)
        octet[i] = read_u8(&reader);
    unsigned class = octet[6] >> 5;
    struct qos qos = {
        .five_qi = qci_of(class, octet[11], octet[14]),
        .arp_priority = (uint8_t)((old_arp & 3) * LEVELS_EACH),
        .maximum = {rate_of(octet[8], octet[17], octet[21]), rate_of(octet[9], octet[15], octet[19])}};
    if (class == CONVERSATIONAL || class == STREAMING)
        qos.guaranteed = (struct bitrates){rate_of(octet[12], octet[18], octet[22]),
                                           rate_of(octet[13], octet[16], octet[20])};
    return qos;
}

void qos_set_evolved_arp(struct qos *qos, uint8_t octet)
{
    qos->arp_priority = octet >> 2 & 0xf;
    qos->may_preempt = octet & 0x40 ? TRI_NO : TRI_YES;
    qos->preemptable = octet & 0x01 ? TRI_NO : TRI_YES;
}

enum session_type pdp_type_of(struct bytes octets)
{
    enum { PPP = 0x01, NON_IP = 0x02, IPV4 = 0x21, IPV6 = 0x57, DUAL = 0x8d };
    struct reader reader = reader_of(bytes_after(octets, 1));
    switch (read_u8(&reader)) {
    case PPP: return SESSION_TYPE_PPP;
    case NON_IP: return SESSION_TYPE_UNSTRUCTURED;
    case IPV4: return SESSION_TYPE_IPV4;
    case IPV6: return SESSION_TYPE_IPV6;
    case DUAL: return SESSION_TYPE_IPV4V6;
    default: return SESSION_TYPE_UNKNOWN;
    }
}
