#include "dissect/core/r99_qos.h"
#include "dissect/diameter/applications.h"
#include "dissect/diameter/avp.h"
#include "dissect/ss7/subscription_values.h"

static void read_ambr(struct dissector *dissector, struct bytes owner, bool is_per_ue,
                      struct content *content)
{
    struct bytes ambr = avp_member(owner, AVP_AMBR);
    struct bitrates rates = {avp_rate(ambr, AVP_UPLINK, AVP_EXTENDED_UPLINK),
                             avp_rate(ambr, AVP_DOWNLINK, AVP_EXTENDED_DOWNLINK)};
    if (ambr.size)
        subscription_add_ambr(dissector, content, rates, is_per_ue);
}

static void add_apn(struct dissector *dissector, struct bytes group, unsigned session_types,
                    struct content *content)
{
    LIST_ADD(dissector, content->subscribed_dnns,
             (struct subscribed_dnn){.dnn = avp_member(group, AVP_APN),
                                     .may_break_out = avp_number(group, AVP_MAY_BREAK_OUT) == 1,
                                     .session_types = session_types});
    read_ambr(dissector, group, false, content);
}

static void read_apn_configuration(struct dissector *dissector, struct bytes apn, struct content *content)
{
    static const unsigned types[] = {1 << SESSION_TYPE_IPV4, 1 << SESSION_TYPE_IPV6, 1 << SESSION_TYPE_IPV4V6,
                                     1 << SESSION_TYPE_IPV4 | 1 << SESSION_TYPE_IPV6};
    uint32_t type = avp_member(apn, AVP_PDN_TYPE).size ? avp_number(apn, AVP_PDN_TYPE) : UINT32_MAX;
    add_apn(dissector, apn, type < COUNT_OF(types) ? types[type] : 0, content);
    struct bytes profile = avp_member(apn, AVP_QOS_PROFILE);
    struct qos qos = avp_qos(profile);
    qos.is_default = true;
    if (profile.size)
        subscription_add_flow(dissector, content, qos);
}

static void read_pdp_context(struct dissector *dissector, struct bytes context, struct content *content)
{
    enum { RELEASE_97_PART = 3 };
    add_apn(dissector, context, session_type_bit(pdp_type_of(avp_member(context, AVP_PDP_TYPE))), content);
    struct bytes profile = bytes_after(avp_member(context, AVP_GPRS_QOS), RELEASE_97_PART);
    if (profile.size)
        subscription_add_gprs_qos(dissector, content, profile, avp_member(context, AVP_AMBR).size);
}

static void read_apn_list(struct dissector *dissector, struct bytes list, struct content *content)
{
    static const uint8_t all_included[4] = {0};
    struct reader reader = reader_of(list);
    for (struct avp avp; avp_next(&reader, &avp);) {
        if (avp.code == AVP_APN_CONFIGURATION)
            read_apn_configuration(dissector, avp.value, content);
        else if (avp.code == AVP_PDP_CONTEXT)
            read_pdp_context(dissector, avp.value, content);
        else if (avp.code == AVP_ALL_APNS_INCLUDED || avp.code == AVP_ALL_CONTEXTS_INCLUDED)
            content->subscription.lists_all_dnns |=
                bytes_equal(avp.value, (struct bytes){all_included, sizeof all_included});
    }
    content->subscription.lists_all_dnns &= !reader.failed;
}

static void read_subscription(struct dissector *dissector, struct bytes subscription, struct message *message)
{
    enum { LOCATION_REPORTING = 2, PACKET_BARRINGS = 7 };
    struct content *content = &message->content;
    if (!avp_group_is_sound(subscription))
        message->fault = text_printf("an AVP in Subscription-Data has a wrong length");
    read_ambr(dissector, subscription, true, content);
    content->subscription.restricted_rats =
        restricted_rats_of(avp_number(subscription, AVP_ACCESS_RESTRICTION));
    content->subscription.barring = avp_number(subscription, AVP_BARRING) & PACKET_BARRINGS;
    struct reader reader = reader_of(subscription);
    for (struct avp avp; avp_next(&reader, &avp);) {
        if (avp.code == AVP_MSISDN)
            message->msisdn = digits_from_tbcd(avp.value);
        else if (avp.code == AVP_APN_PROFILE || avp.code == AVP_GPRS_SUBSCRIPTION)
            read_apn_list(dissector, avp.value, content);
        else if (avp.code == AVP_MONITORING_EVENT)
            content->asks_location |= avp_number(avp.value, AVP_MONITORING_TYPE) == LOCATION_REPORTING;
    }
}

void s6a_read(struct dissector *dissector, struct bytes avps, struct message *message)
{
    enum { ASKS_EPS_LOCATION = 0x08, ASKS_CURRENT_LOCATION = 0x10 };
    struct content *content = &message->content;
    read_subscription(dissector, avp_member(avps, AVP_SUBSCRIPTION), message);
    message->imei = digits_of(avp_member(avp_member(avps, AVP_TERMINAL), AVP_IMEI));
    if (message->role != ROLE_REQUEST)
        return;
    struct bytes plmn_id = avp_member(avps, AVP_VISITED_PLMN);
    struct reader visited = reader_of(plmn_id);
    struct plmn serving = read_plmn(&visited);
    if (plmn_is_set(serving))
        LIST_ADD(dissector, content->claims, (struct claim){serving, true, "Visited-PLMN-Id"});
    else if (plmn_id.data)
        message->fault = text_printf("Visited-PLMN-Id is not a PLMN ID");
    content->rat = avp_rat(avps);
    content->asks_location |=
        (avp_number(avps, AVP_IDR_FLAGS) & (ASKS_EPS_LOCATION | ASKS_CURRENT_LOCATION)) != 0;
}
