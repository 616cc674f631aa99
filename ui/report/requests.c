#include "ui/report/requests.h"

#include "base/bytes.h"

const char *report_request_for(const char *rule)
{
    /* The first prefix that fits is taken. */
    static const struct {
        const char *prefixes[8], *request;
    } requests[] = {
        {{"qos."},
         "The sending network should bring its QoS for roamers into line with the roaming agreement."},
        {{"access."}, "The sending network should compare its roaming profile with the roaming agreement."},
        {{"tls."}, "The sending network should check the TLS settings and certificates of its SEPP."},
        {{"n32.link-down", "gtpu.path-down", "gtpu.one-way", "alarm."},
         "Both networks should check their nodes and the IPX route between them for that period."},
        {{"n32."}, "The sending network should check the N32 settings of its SEPP for this relation."},
        {{"peer."}, "The sending network should confirm that its IR.21 lists these addresses and PLMNs."},
        {{"gtpu.", "session."},
         "The sending network should compare the tunnels on its gateway with those that were signalled."},
        {{"sbi.", "diameter.", "map.", "subscriber.", "abuse."},
         "The sending network should say which node sent these requests, and why."},
        {{"ims."}, "The sending network should compare its IMS settings for roamers with GSMA IR.65."},
    };
    for (size_t i = 0; i < COUNT_OF(requests); i++)
        for (const char *const *prefix = requests[i].prefixes; *prefix; prefix++)
            if (bytes_starts(bytes_of(rule), *prefix))
                return requests[i].request;
    return "The sending network should check the node that sent these messages.";
}
