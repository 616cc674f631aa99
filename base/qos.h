/* QoS and access, in one model for all generations. */
#pragma once

#include "base/text.h"

/* In bits a second; 0 where not given. */
struct bitrates {
    uint64_t uplink, downlink;
};

enum tristate { TRI_UNKNOWN, TRI_NO, TRI_YES };

enum { QFI_MOST = 63, ARP_HIGHEST = 1, ARP_LOWEST = 15 };

/* A QoS flow or a bearer. Zero means not given, in every member. */
struct qos {
    struct bitrates guaranteed, maximum;
    uint8_t qfi;
    uint8_t five_qi; /* or QCI */
    uint8_t arp_priority;
    uint8_t may_preempt, preemptable; /* enum tristate */
    bool is_default;
    uint16_t dnn_number; /* in subscription data: which of the message's DNNs it is for, counted from 1 */
};

/* An S-NSSAI. */
struct slice {
    uint32_t sd;
    uint8_t sst;
    bool is_set;
};

enum { SLICE_NO_SD = 0xffffff };

enum rat {
    RAT_UNKNOWN,
    RAT_NR,
    RAT_EUTRA,
    RAT_UTRA,
    RAT_GERA,
    RAT_WLAN,
    RAT_WIRELINE,
    RAT_NBIOT,
    RAT_VIRTUAL,
    RAT_COUNT
};

/* By its rates, or by a standard GBR 5QI (TS 23.501 table 5.7.4-1). */
bool qos_is_guaranteed(const struct qos *qos);

struct dscp_mark {
    uint8_t value;
    const char *name; /* NULL if the 5QI has no usual mark */
};

/* NG.113 8.3.5 gives EF for 5QI 1; the rest is the IPX's usual mapping. */
static inline struct dscp_mark qos_dscp_mark(uint8_t five_qi)
{
    static const struct dscp_mark marks[] = {[1] = {46, "EF"}, {46, "EF"},   {46, "EF"},
                                             {34, "AF41"},     {26, "AF31"}, {28, "AF32"},
                                             {18, "AF21"},     {10, "AF11"}, {0, "BE"}};
    return marks[five_qi < COUNT_OF(marks) ? five_qi : 0];
}

/* "1.5 Gbps", also "50Mbps" and "50 Mbit/s". What is too large for 64 bits gives the largest value. */
bool bitrate_parse(struct bytes text, uint64_t *bitrate);
struct text bitrate_text(uint64_t bitrate);

/* "1" or "1-00000a" */
bool slice_parse(struct bytes text, struct slice *slice);
struct text slice_text(struct slice slice);

/* A RatType of TS 29.571; variants such as NR_REDCAP or LTE-M give their family. */
enum rat rat_parse(struct bytes text);
const char *rat_name(enum rat rat);

/* A DNN or APN in lower case, without its operator identifier. */
struct text dnn_normalise(struct bytes dnn);
