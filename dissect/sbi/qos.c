/* QoS flows and AMBRs, in a session or in subscription data. */
#include "dissect/sbi/values.h"

static uint8_t read_choice(const struct tape *arp, enum member member, const char *yes, const char *no)
{
    struct bytes value = tape_member_text(arp, member);
    return bytes_is(value, yes) ? TRI_YES : bytes_is(value, no) ? TRI_NO : TRI_UNKNOWN;
}

static void read_arp(struct sbi_reading *reading, const struct tape *arp, struct qos *flow)
{
    sbi_number(reading, tape_member(arp, M_priorityLevel), ARP_HIGHEST, ARP_LOWEST, &flow->arp_priority);
    flow->may_preempt = read_choice(arp, M_preemptCap, "MAY_PREEMPT", "NOT_PREEMPT");
    flow->preemptable = read_choice(arp, M_preemptVuln, "PREEMPTABLE", "NOT_PREEMPTABLE");
}

static struct bitrates read_rates(struct sbi_reading *reading, const struct tape *object, enum member uplink,
                                  enum member downlink)
{
    struct bitrates rates = {.uplink = sbi_bitrate(reading, tape_member(object, uplink))};
    rates.downlink = sbi_bitrate(reading, tape_member(object, downlink));
    return rates;
}

void sbi_read_flow(struct sbi_reading *reading, const struct tape *item, const struct tape *profile)
{
    const struct tape *rates = tape_member(profile, M_gbrQosFlowInfo);
    struct qos flow = {.is_default = !item || tape_member_is_true(item, M_defaultQosRuleInd),
                       .dnn_number = reading->dnn_number};
    if (rates) {
        flow.guaranteed = read_rates(reading, rates, M_guaFbrUl, M_guaFbrDl);
        flow.maximum = read_rates(reading, rates, M_maxFbrUl, M_maxFbrDl);
    }
    sbi_number(reading, tape_member(item, M_qfi), 0, QFI_MOST, &flow.qfi);
    sbi_number(reading, tape_member(profile, M_5qi), 0, UINT8_MAX, &flow.five_qi);
    read_arp(reading, tape_member(profile, M_arp), &flow);
    LIST_ADD(reading->dissector, reading->content->flows, flow);
}

/* Where one item stands in place of the list, it is read too. */
void sbi_read_flows(struct sbi_reading *reading, const struct tape *value)
{
    if (tape_member(value, M_qosFlowProfile))
        sbi_read_flow(reading, value, tape_member(value, M_qosFlowProfile));
    else
        TAPE_EACH(item, value)
    if (item->type == TAPE_OBJECT)
        sbi_read_flow(reading, item, tape_member(item, M_qosFlowProfile));
}

void sbi_read_arps(struct sbi_reading *reading, const struct tape *value)
{
    TAPE_EACH(arp, tape_as(value, TAPE_ARRAY))
    {
        struct qos flow = {0};
        read_arp(reading, arp, &flow);
        LIST_ADD(reading->dissector, reading->content->flows, flow);
    }
}

void sbi_read_ambr(struct sbi_reading *reading, const struct tape *value)
{
    struct ambr ambr = {.rates = read_rates(reading, value, M_uplink, M_downlink),
                        .is_per_ue = value->member == M_subscribedUeAmbr,
                        .dnn_number = reading->dnn_number};
    if (ambr.rates.uplink || ambr.rates.downlink)
        LIST_ADD(reading->dissector, reading->content->ambrs, ambr);
}
