#include "rules/check/ims_traffic.h"

#include "dissect/dns/dns.h"

enum { SIGNALLING_5QI = 5 };

void check_ims_media(struct reporter *reporter, const struct observation *observation,
                     const struct flow *flow, const struct address *to)
{
    if (flow && flow->qos.five_qi == SIGNALLING_5QI && observation->roaming.partner &&
        !report_again(reporter, observation, RULE_IMS_MEDIA_ON_SIGNALLING))
        report(reporter, observation, RULE_IMS_MEDIA_ON_SIGNALLING, VALUES("5", "1"),
               "RTP to %s runs on the signalling bearer", address_text(to).s);
}

void check_ims_destination(struct reporter *reporter, const struct observation *observation,
                           const struct session *session, const struct ims_access *access,
                           const struct ends *ends)
{
    if (!session->roaming->partner || !access->pcscf_count || access->has_hidden_signalling ||
        loss_is_undated(observation->run) || loss_since(observation->run, LOSS_PACKETS, session->started) ||
        ends->dst_port == DNS_PORT || address_is_link_scope(&ends->dst))
        return;
    if (!report_again(reporter, observation, RULE_IMS_FOREIGN_TRAFFIC))
        report(reporter, observation, RULE_IMS_FOREIGN_TRAFFIC, VALUES(address_text(&ends->dst).s, NULL),
               "The IMS DNN carries traffic to %s, which is neither a P-CSCF nor named in SDP",
               address_text(&ends->dst).s);
}
