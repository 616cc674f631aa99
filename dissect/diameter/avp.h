/* Diameter's attribute-value pairs (RFC 6733 4), and the codes of those that are read. */
#pragma once

#include "base/qos.h"
#include "base/reader.h"

/* 3GPP took over codes below 256 from RADIUS, where they mean other things than the IETF's. */
#define AVP_OF_3GPP(code) (0x10000 + (code))

enum {
    AVP_USER_NAME = 1,
    AVP_CALLED_STATION = 30,
    AVP_SESSION_ID = 263,
    AVP_ORIGIN_HOST = 264,
    AVP_RESULT = 268,
    AVP_DESTINATION_REALM = 283,
    AVP_DESTINATION_HOST = 293,
    AVP_ORIGIN_REALM = 296,
    AVP_EXPERIMENTAL = 297,
    AVP_EXPERIMENTAL_CODE = 298,
    AVP_SUBSCRIPTION_ID = 443,
    AVP_SUBSCRIPTION_ID_DATA = 444,
    AVP_SUBSCRIPTION_ID_TYPE = 450,
    AVP_EAP_PAYLOAD = 462,
    AVP_EAP_MASTER_KEY = 464,
    AVP_APN = 493,
    AVP_DOWNLINK = 515,
    AVP_UPLINK = 516,
    AVP_EXTENDED_DOWNLINK = 554,
    AVP_EXTENDED_UPLINK = 555,
    AVP_PUBLIC_IDENTITY = 601,
    AVP_SIP_AUTHENTICATION = 612,
    AVP_USER_IDENTITY = 700,
    AVP_MSISDN = 701,
    AVP_CHARGING_RULE_INSTALL = 1001,
    AVP_CHARGING_RULE = 1003,
    AVP_QOS_INFORMATION = 1016,
    AVP_GUARANTEED_DOWNLINK = 1025,
    AVP_GUARANTEED_UPLINK = 1026,
    AVP_QCI = 1028,
    AVP_RAT = 1032,
    AVP_ARP = 1034,
    AVP_APN_DOWNLINK = 1040,
    AVP_APN_UPLINK = 1041,
    AVP_PRIORITY = 1046,
    AVP_MAY_PREEMPT = 1047,
    AVP_PREEMPTABLE = 1048,
    AVP_DEFAULT_BEARER_QOS = 1049,
    AVP_QOS_RULE_INSTALL = 1051,
    AVP_QOS_RULE = 1053,
    AVP_SUBSCRIPTION = 1400,
    AVP_TERMINAL = 1401,
    AVP_IMEI = 1402,
    AVP_GPRS_QOS = 1404,
    AVP_VISITED_PLMN = 1407,
    AVP_AUTHENTICATION = 1413,
    AVP_BARRING = 1425,
    AVP_ACCESS_RESTRICTION = 1426,
    AVP_ALL_APNS_INCLUDED = 1428,
    AVP_APN_PROFILE = 1429,
    AVP_APN_CONFIGURATION = 1430,
    AVP_QOS_PROFILE = 1431,
    AVP_MAY_BREAK_OUT = 1432,
    AVP_AMBR = 1435,
    AVP_USER_ID = 1444,
    AVP_PDN_TYPE = 1456,
    AVP_GPRS_SUBSCRIPTION = 1467,
    AVP_ALL_CONTEXTS_INCLUDED = 1468,
    AVP_PDP_CONTEXT = 1469,
    AVP_PDP_TYPE = 1470,
    AVP_IDR_FLAGS = 1490,
    AVP_SUBSESSION_DECISION = 2200,
    AVP_SUBSESSION_ENFORCEMENT = 2201,
    AVP_EXTENDED_APN_DOWNLINK = 2848,
    AVP_EXTENDED_APN_UPLINK = 2849,
    AVP_EXTENDED_GUARANTEED_DOWNLINK = 2850,
    AVP_EXTENDED_GUARANTEED_UPLINK = 2851,
    AVP_USER_IDENTIFIER = 3102,
    AVP_MONITORING_EVENT = 3122,
    AVP_MONITORING_TYPE = 3127,
    AVP_SHORT_MESSAGE = 3301,
    AVP_SGSN_PLMN = AVP_OF_3GPP(18),
};

struct avp {
    uint32_t code; /* 0 for one of another vendor's */
    struct bytes value;
};

/* False at the end, and for an AVP that runs past it, which also sets `failed`. */
bool avp_next(struct reader *reader, struct avp *avp);

/* The value of the first with that code; without data if it is not there. */
struct bytes avp_member(struct bytes group, uint32_t code);

/* The same as an Unsigned32 or Enumerated; 0 if it is not there. */
uint32_t avp_number(struct bytes group, uint32_t code);

/* A rate has two AVPs. The extended one, in kbit/s, stands for what 32 bits cannot hold. */
uint64_t avp_rate(struct bytes group, uint32_t code, uint32_t extended_code);

/* The QCI and the ARP in a group. */
struct qos avp_qos(struct bytes group);

/* The RAT-Type in a group. */
enum rat avp_rat(struct bytes group);

/* False if a member of the group, or of a group in it that is read, runs past its end or has the wrong size.
 */
bool avp_group_is_sound(struct bytes group);
