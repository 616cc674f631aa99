#include "rules/check/teid.h"

#include "base/hash.h"
#include "rules/check/g_pdu.h"

static void report_unknown(struct reporter *reporter, const struct observation *observation, uint32_t teid,
                           const char *proof)
{
    if (report_again(reporter, observation, RULE_GTPU_UNKNOWN_TEID))
        return;
    report(reporter, observation, RULE_GTPU_UNKNOWN_TEID, VALUES(text_printf("0x%08x", teid).s, NULL),
           "G-PDU to TEID 0x%08x at %s, which no signalling set up%s", teid,
           address_text(&observation->ends.dst).s, proof);
}

static void report_stale(struct reporter *reporter, const struct waiting_packets *waiting,
                         const struct tunnel *tunnel)
{
    struct observation observation = waiting_observation(reporter->run, waiting, tunnel);
    report(reporter, &observation, RULE_GTPU_STALE_TEID,
           VALUES(text_printf("0x%08x", tunnel->key.teid).s, NULL),
           "G-PDU to TEID 0x%08x at %s, %.1f s after its tunnel was released", tunnel->key.teid,
           address_text(&tunnel->key.address).s, (double)(waiting->frame->time - tunnel->released) / SECOND);
}

static void report_ue_address(struct reporter *reporter, const struct waiting_packets *waiting,
                              const struct tunnel *tunnel)
{
    const struct ue_addresses *ue = &tunnel->session->ue;
    struct observation observation = waiting_observation(reporter->run, waiting, tunnel);
    struct text seen = address_text(&waiting->inner[tunnel->direction != UPLINK]),
                own = prefix_text(address_is_set(&ue->ipv4.address) ? &ue->ipv4 : &ue->ipv6);
    if (address_is_set(&ue->ipv4.address) && address_is_set(&ue->ipv6.address))
        text_list_add(&own, prefix_text(&ue->ipv6).s);
    LIST_EACH(route, session_extras(tunnel->session)->routes)
        text_list_add(&own, prefix_text(route).s);
    report(reporter, &observation, RULE_GTPU_UE_ADDRESS, VALUES(seen.s, own.s), "%s %s, but the UE has %s",
           tunnel->direction == UPLINK ? "Uplink comes from" : "Downlink goes to", seen.s, own.s);
}

void check_unmatched(struct reporter *reporter, const struct unmatched_packets *packets)
{
    const struct tunnel_key *key = &packets->waiting->key.tunnel;
    if (packets->tunnel && !packets->doubt) {
        (packets->kind == UNMATCHED_RELEASED ? report_stale : report_ue_address)(reporter, packets->waiting,
                                                                                 packets->tunnel);
        return;
    }
    struct observation observation = waiting_observation(reporter->run, packets->waiting, NULL);
    if (!packets->refusal && observation.sender && observation.receiver &&
        observation.sender != observation.receiver)
        check_ipsec(reporter, &observation);
    /* One finding for each node and sending network, so that a scan from forged addresses stays one. */
    observation.subject =
        HASH_OBJECT(hash_text(0, observation.sender ? observation.sender->name : NULL), observation.ends.dst);
    if (packets->refusal) {
        reporter->raised.count = 0;
        report_unknown(reporter, &observation, key->teid, "; the node answered with an Error Indication");
        findings_settle(reporter, packets->refusal, &reporter->raised, OUTCOME_REJECTED, NULL);
    } else if (!packets->doubt) {
        report_unknown(reporter, &observation, key->teid, "");
    } else if (!report_again(reporter, &observation, RULE_COVERAGE_TUNNEL_UNSEEN)) {
        report(reporter, &observation, RULE_COVERAGE_TUNNEL_UNSEEN,
               VALUES(text_printf("0x%08x", key->teid).s, NULL),
               "G-PDUs to tunnels at %s could not be matched: %s", address_text(&key->address).s,
               packets->doubt);
    }
}
