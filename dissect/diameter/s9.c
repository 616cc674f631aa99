#include "dissect/diameter/applications.h"
#include "dissect/diameter/avp.h"

static void read_qos(struct dissector *dissector, struct bytes group, bool is_default,
                     struct content *content)
{
    struct qos qos = avp_qos(group);
    qos.is_default = is_default;
    qos.guaranteed =
        (struct bitrates){avp_rate(group, AVP_GUARANTEED_UPLINK, AVP_EXTENDED_GUARANTEED_UPLINK),
                          avp_rate(group, AVP_GUARANTEED_DOWNLINK, AVP_EXTENDED_GUARANTEED_DOWNLINK)};
    if (qos_is_guaranteed(&qos))
        qos.maximum = (struct bitrates){avp_rate(group, AVP_UPLINK, AVP_EXTENDED_UPLINK),
                                        avp_rate(group, AVP_DOWNLINK, AVP_EXTENDED_DOWNLINK)};
    if (qos.five_qi || qos.arp_priority)
        LIST_ADD(dissector, content->flows, qos);
    struct bitrates ambr = {avp_rate(group, AVP_APN_UPLINK, AVP_EXTENDED_APN_UPLINK),
                            avp_rate(group, AVP_APN_DOWNLINK, AVP_EXTENDED_APN_DOWNLINK)};
    if (ambr.uplink || ambr.downlink)
        LIST_ADD(dissector, content->ambrs, (struct ambr){.rates = ambr});
}

/* What the home PCRF decides: for the session, for each of its PDN connections, and in their rules. */
static void read_decisions(struct dissector *dissector, struct bytes group, struct message *message,
                           int depth)
{
    enum { MOST_DEPTH = 4 };
    struct reader reader = reader_of(group);
    bool is_sound = true;
    for (struct avp avp; depth < MOST_DEPTH && avp_next(&reader, &avp);) {
        switch (avp.code) {
        case AVP_DEFAULT_BEARER_QOS:
        case AVP_QOS_INFORMATION:
            read_qos(dissector, avp.value, avp.code == AVP_DEFAULT_BEARER_QOS, &message->content);
            is_sound &= avp_group_is_sound(avp.value);
            break;
        case AVP_SUBSESSION_DECISION:
        case AVP_CHARGING_RULE_INSTALL:
        case AVP_CHARGING_RULE:
        case AVP_QOS_RULE_INSTALL:
        case AVP_QOS_RULE: read_decisions(dissector, avp.value, message, depth + 1); break;
        default: break;
        }
    }
    if (!is_sound || (depth && reader.failed))
        message->fault = text_printf("an AVP in a policy decision has a wrong length");
}

void s9_read(struct dissector *dissector, struct bytes avps, struct message *message)
{
    struct content *content = &message->content;
    bool is_from_home = (message->role == ROLE_REQUEST) == (message->heading == HEADING_VISITED);
    if (is_from_home) {
        read_decisions(dissector, avps, message, 0);
        return;
    }
    struct plmn serving = plmn_parse(avp_member(avps, AVP_SGSN_PLMN));
    if (plmn_is_set(serving))
        LIST_ADD(dissector, content->claims, (struct claim){serving, true, "3GPP-SGSN-MCC-MNC"});
    content->dnn = avp_member(avp_member(avps, AVP_SUBSESSION_ENFORCEMENT), AVP_CALLED_STATION);
    content->rat = avp_rat(avps);
}
