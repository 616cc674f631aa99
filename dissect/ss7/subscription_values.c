#include "dissect/ss7/subscription_values.h"

#include "dissect/core/r99_qos.h"

void subscription_add_flow(struct dissector *dissector, struct content *content, struct qos qos)
{
    qos.dnn_number = (uint16_t)content->subscribed_dnns.count;
    LIST_ADD(dissector, content->flows, qos);
}

void subscription_add_ambr(struct dissector *dissector, struct content *content, struct bitrates rates,
                           bool is_per_ue)
{
    LIST_ADD(dissector, content->ambrs,
             (struct ambr){.rates = rates,
                           .is_per_ue = is_per_ue,
                           .dnn_number = is_per_ue ? 0 : (uint16_t)content->subscribed_dnns.count});
}

void subscription_add_gprs_qos(struct dissector *dissector, struct content *content, struct bytes profile,
                               bool has_ambr)
{
    struct reader reader = reader_of(profile);
    uint8_t old_arp = read_u8(&reader);
    struct qos qos = r99_qos(old_arp, read_bytes(&reader, size_min(reader.left, GPRS_PROFILE_SIZE - 2)));
    uint8_t evolved_arp = read_u8(&reader);
    if (evolved_arp)
        qos_set_evolved_arp(&qos, evolved_arp);
    if (!qos_is_guaranteed(&qos)) {
        if (!has_ambr)
            subscription_add_ambr(dissector, content, qos.maximum, false);
        qos.maximum = (struct bitrates){0};
    }
    subscription_add_flow(dissector, content, qos);
}

uint16_t restricted_rats_of(uint32_t bits)
{
    static const enum rat rats[] = {RAT_UTRA, RAT_GERA, [4] = RAT_EUTRA, [6] = RAT_NBIOT, [10] = RAT_NR};
    unsigned restricted = 0;
    for (size_t i = 0; i < COUNT_OF(rats); i++)
        restricted |= rats[i] ? (bits >> i & 1) << rats[i] : 0;
    return (uint16_t)restricted;
}
