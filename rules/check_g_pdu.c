/* A G-PDU against its session (NG.113 7.6.4, 8.3.5, 8.3.6). */
#include "rules/check_user_plane.h"
#include "rules/n4_rules.h"
#include "rules/state.h"
#include "rules/tunnels.h"
#include "rules/user_plane.h"

static struct observation observation_of(struct engine *engine, const struct g_pdu *pdu,
                                         const struct tunnel *tunnel)
{
    return user_plane_observation(engine, &pdu->frame, &pdu->src, &pdu->tunnel, tunnel);
}

/* NULL if the TEID has been given out again since. */
static struct tunnel *tunnel_of(struct engine *engine, const struct suspect *suspect)
{
    struct tunnel *tunnel = table_find(&engine->sessions.tunnels, &suspect->key.tunnel);
    return tunnel && tunnel->generation == suspect->generation ? tunnel : NULL;
}

static struct suspect *suspect_packet(struct engine *engine, enum rule_id rule, const struct g_pdu *pdu,
                                      const struct tunnel *tunnel, suspect_judge *judge)
{
    struct suspect *suspect = suspects_add_packet(engine, rule, pdu, judge);
    if (suspect && suspect->packets == 1)
        suspect->generation = tunnel->generation;
    return suspect;
}

bool check_source(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel)
{
    const struct network *expected = tunnel_feeding_network(engine, tunnel);
    if (!expected || !expected->prefixes.count || network_has_address(expected, &pdu->src))
        return true;
    /* Unless N16 names the tunnel, a second UPF of the operator's may stand before it. */
    if (networks_by_address(&engine->networks, &pdu->src) ==
        (tunnel->roles & TUNNEL_N16 ? expected : engine->own))
        return true;
    for (const struct tunnel *other = tunnel->session->tunnels; other; other = other->next)
        if (other->direction != tunnel->direction && other->roles & TUNNEL_N16 &&
            address_equal(&other->key.address, &pdu->src))
            return true; /* peer.address has that */
    struct observation observation = observation_of(engine, pdu, tunnel);
    if (!report_again(&observation, RULE_GTPU_WRONG_PEER))
        report(&observation, RULE_GTPU_WRONG_PEER,
               VALUES(address_text(&pdu->src).s, prefix_text(expected->prefixes.items).s),
               "TEID 0x%08x is fed from %s, outside the networks of %s", pdu->tunnel.teid,
               address_text(&pdu->src).s, expected->name);
    return false;
}

/* The QFIs that the tunnel may carry; all of them where that is not known. */
static uint64_t known_qfis(const struct engine *engine, const struct tunnel *tunnel)
{
    const struct session *session = tunnel->session;
    uint64_t by_n4 = 0;
    for (const struct leg *leg = session->legs; leg; leg = leg->next) {
        if (leg->is_partial)
            return UINT64_MAX;
        if (leg->n4)
            by_n4 |= n4_rules_qfis(leg->n4, &tunnel->key, !session->knows_flows);
    }
    if (session->knows_flows)
        return engine->links.blind_at < session->started ? session->qfis | by_n4 : UINT64_MAX;
    return by_n4 && engine->nodes.blind_at < session->started ? by_n4 : UINT64_MAX;
}

static bool may_carry(struct engine *engine, const struct tunnel *tunnel, uint8_t qfi, nanos time)
{
    const struct flow *flow = session_flow(engine, tunnel->session, qfi, false);
    return known_qfis(engine, tunnel) >> qfi & 1 ||
           (flow && flow->released && time - flow->released <= GRACE_TIME);
}

static void judge_qfi(struct engine *engine, const struct suspect *suspect)
{
    const struct tunnel *tunnel = tunnel_of(engine, suspect);
    if (!tunnel)
        return;
    /* A session that has ended on N4 has taken its rules along, so what was known at the time stands. */
    bool has_lost_rules = !tunnel->session->legs && !tunnel->session->knows_flows &&
                          engine->nodes.blind_at < tunnel->session->started;
    if (!has_lost_rules && may_carry(engine, tunnel, suspect->qfi, suspect->frame->time))
        return;
    struct observation observation = suspect_observation(engine, suspect, tunnel);
    struct text allowed = {""};
    for (unsigned qfi = 0; qfi <= QFI_MOST; qfi++)
        if (suspect->known_qfis >> qfi & 1)
            text_list_add(&allowed, text_printf("%u", qfi).s);
    report(&observation, RULE_GTPU_QFI, VALUES(text_printf("%u", suspect->qfi).s, allowed.s),
           "G-PDU with QFI %u; the session has %s", suspect->qfi, allowed.s[0] ? allowed.s : "none");
}

void check_qfi(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel)
{
    struct session *session = tunnel->session;
    uint64_t known = known_qfis(engine, tunnel);
    if (known >> pdu->qfi & 1) {
        session->passed_qfis |= (uint64_t)1 << pdu->qfi;
        session_flow(engine, session, pdu->qfi, true);
    } else if (!may_carry(engine, tunnel, pdu->qfi, pdu->frame.time)) {
        struct suspect *suspect = suspect_packet(engine, RULE_GTPU_QFI, pdu, tunnel, judge_qfi);
        if (suspect)
            suspect->known_qfis = known;
    }
}

static bool is_dhcp(const struct packet *inner)
{
    struct reader ports = reader_of(inner->payload);
    read_skip(&ports, 2);
    uint16_t port = read_u16(&ports);
    return inner->protocol == IP_UDP && !inner->fragment_offset &&
           (port == 67 || port == 68 || port == 546 || port == 547);
}

static bool is_ue_known(const struct session *session)
{
    for (const struct leg *leg = session->legs; leg; leg = leg->next)
        if (leg->is_partial)
            return false;
    bool has_address = address_is_set(&session->ue.ipv4.address) || address_is_set(&session->ue.ipv6.address);
    return has_address && !session->has_framed_routes && session->payload <= PAYLOAD_IP;
}

static void judge_ue_address(struct engine *engine, const struct suspect *suspect)
{
    const struct tunnel *tunnel = tunnel_of(engine, suspect);
    nanos lately = suspect->frame->time - GRACE_TIME;
    if (!tunnel || !is_ue_known(tunnel->session) || session_has_ue_address(tunnel->session, &suspect->inner))
        return;
    if (tunnel->roles & (TUNNEL_OWNED | TUNNEL_SENT_TO) ? engine->nodes.blind_at >= lately
                                                        : engine->links.blind_at >= lately)
        return;
    const struct ue_addresses *ue = &tunnel->session->ue;
    struct observation observation = suspect_observation(engine, suspect, tunnel);
    struct text seen = address_text(&suspect->inner),
                own = prefix_text(address_is_set(&ue->ipv4.address) ? &ue->ipv4 : &ue->ipv6);
    if (address_is_set(&ue->ipv4.address) && address_is_set(&ue->ipv6.address))
        text_list_add(&own, prefix_text(&ue->ipv6).s);
    report(&observation, RULE_GTPU_UE_ADDRESS, VALUES(seen.s, own.s), "%s %s; the UE has %s",
           tunnel->direction == UPLINK ? "Uplink from" : "Downlink to", seen.s, own.s);
}

void check_ue_address(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel)
{
    const struct ends *inner = &pdu->inner.ends;
    bool is_uplink = tunnel->direction == UPLINK;
    if (!is_ue_known(tunnel->session) || address_is_link_scope(&inner->src) ||
        address_is_link_scope(&inner->dst) || is_dhcp(&pdu->inner))
        return;
    /* On N4, a tunnel that forwards downlink during a handover can look like one for uplink. */
    if (!(tunnel->roles & TUNNEL_N16) &&
        session_has_ue_address(tunnel->session, is_uplink ? &inner->dst : &inner->src))
        return;
    struct suspect *suspect = suspect_packet(engine, RULE_GTPU_UE_ADDRESS, pdu, tunnel, judge_ue_address);
    if (suspect && suspect->packets == 1)
        suspect->inner = is_uplink ? inner->src : inner->dst;
}

void check_inner_packet(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel)
{
    const struct address *dst = &pdu->inner.ends.dst;
    const struct network *target =
        tunnel->direction == UPLINK ? networks_by_address(&engine->networks, dst) : NULL;
    if ((!target && !pdu->carries_gtp) || tunnel->session->payload > PAYLOAD_IP)
        return;
    struct observation observation = observation_of(engine, pdu, tunnel);
    if (report_again(&observation, pdu->carries_gtp ? RULE_GTPU_GTP_IN_GTP : RULE_GTPU_INNER_TO_CORE))
        return;
    struct text to = address_text(dst);
    if (pdu->carries_gtp)
        report(&observation, RULE_GTPU_GTP_IN_GTP, VALUES(to.s, NULL),
               "The roamer's tunnel carries GTP or PFCP, addressed to %s", to.s);
    else
        report(&observation, RULE_GTPU_INNER_TO_CORE, VALUES(to.s, NULL),
               "The roamer sends to %s, in the core network of %s", to.s, target->name);
}

/* NG.113 8.3.5 gives EF for 5QI 1; the rest is the IPX's usual mapping. Other 5QIs have none. */
static void check_dscp(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel,
                       uint8_t five_qi)
{
    static const struct {
        uint8_t value;
        const char *name;
    } marks[] = {[1] = {46, "EF"}, {46, "EF"},   {46, "EF"},   {34, "AF41"}, {26, "AF31"},
                 {28, "AF32"},     {18, "AF21"}, {10, "AF11"}, {0, "BE"}};
    if (!five_qi || five_qi >= COUNT_OF(marks) || marks[five_qi].value == pdu->dscp ||
        engine->links.blind_at >= tunnel->session->started)
        return;
    struct observation observation = observation_of(engine, pdu, tunnel);
    if (!report_again(&observation, RULE_QOS_DSCP))
        report(&observation, RULE_QOS_DSCP,
               VALUES(text_printf("%u", pdu->dscp).s, text_printf("%u", marks[five_qi].value).s),
               "Outer DSCP %u on 5QI %u, which is to be marked %s (%u)", pdu->dscp, five_qi,
               marks[five_qi].name, marks[five_qi].value);
}

void check_outer_header(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel,
                        const struct flow *flow)
{
    const struct network *partner = tunnel->session->roaming.partner;
    bool needs_ipsec = partner && partner->terms.requires_ipsec;
    if (flow)
        check_dscp(engine, pdu, tunnel, flow->qos.five_qi);
    if (!needs_ipsec && !pdu->was_fragmented)
        return;
    struct observation observation = observation_of(engine, pdu, tunnel);
    if (needs_ipsec)
        check_ipsec(&observation);
    if (pdu->was_fragmented && !report_again(&observation, RULE_GTPU_FRAGMENTED))
        report(&observation, RULE_GTPU_FRAGMENTED, VALUES(text_printf("%u", pdu->size).s, NULL),
               "GTP-U is fragmented between the networks; the first such user packet had %u bytes",
               pdu->size);
}

void check_ipsec(const struct observation *observation)
{
    if (roaming_terms(&observation->roaming)->requires_ipsec &&
        !report_again(observation, RULE_GTPU_UNPROTECTED))
        report(observation, RULE_GTPU_UNPROTECTED, VALUES("cleartext", "IPsec"),
               "GTP-U to %s is in the clear; the agreement asks for IPsec",
               address_text(&observation->ends.dst).s);
}

static void judge_buffering(struct engine *engine, const struct suspect *suspect)
{
    const struct tunnel *tunnel = tunnel_of(engine, suspect);
    if (!tunnel || engine->nodes.blind_at >= tunnel->created)
        return;
    struct observation observation = suspect_observation(engine, suspect, tunnel);
    report(&observation, RULE_PFCP_BUFFER_OVERFLOW, VALUES(NULL, text_printf("%u", tunnel->buffer_limit).s),
           "More downlink arrived while the UPF was buffering than the %u packets that it holds",
           tunnel->buffer_limit);
}

void check_buffering(struct engine *engine, const struct g_pdu *pdu, struct tunnel *tunnel)
{
    if (tunnel->buffered < tunnel->buffer_limit)
        tunnel->buffered++;
    else
        suspect_packet(engine, RULE_PFCP_BUFFER_OVERFLOW, pdu, tunnel, judge_buffering);
}

void report_malformed(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel)
{
    struct observation observation = observation_of(engine, pdu, tunnel);
    if (!report_again(&observation, RULE_GTPU_MALFORMED))
        report(&observation, RULE_GTPU_MALFORMED, NO_VALUES, "A G-PDU to TEID 0x%08x is malformed: %s",
               pdu->tunnel.teid, pdu->fault);
}

/* The AMBR is for the flows without a guarantee, so the others' rates come on top. 0 if there is no limit. */
static uint64_t rate_limit(const struct session *session, const struct flow *flow, bool is_uplink)
{
    if (flow)
        return is_uplink ? flow->qos.maximum.uplink : flow->qos.maximum.downlink;
    uint64_t limit = is_uplink ? session->ambr.uplink : session->ambr.downlink;
    for (size_t i = 0; limit && i < session->flows.count; i++)
        if (__builtin_add_overflow(limit, rate_limit(session, &session->flows.items[i], is_uplink), &limit))
            return 0;
    return limit;
}

/* A policer averages over 2 s by default (TS 23.501 5.7.3.6), and lets a burst through. */
void check_rate(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel,
                struct meter *meter, const struct flow *flow)
{
    enum { SECONDS_OVER = 3, TOLERANCE_PERCENT = 10 };
    uint64_t limit = rate_limit(tunnel->session, flow, tunnel->direction == UPLINK),
             rate = meter->second_bytes * 8;
    bool is_over = limit && rate > limit && rate - limit > limit / (100 / TOLERANCE_PERCENT);
    meter->seconds_over = is_over ? meter->seconds_over + 1 : 0;
    bool is_sustained = meter->seconds_over >= SECONDS_OVER;
    if (pdu->frame.time / SECOND > meter->second + 1)
        meter->seconds_over = 0;
    if (!is_sustained || engine->links.blind_at >= tunnel->session->started)
        return;
    struct observation observation = observation_of(engine, pdu, tunnel);
    report(&observation, RULE_QOS_RATE_EXCEEDED, VALUES(bitrate_text(rate).s, bitrate_text(limit).s),
           "%s ran at %s for %d s or more; %s is %s", tunnel->direction == UPLINK ? "Uplink" : "Downlink",
           bitrate_text(rate).s, SECONDS_OVER,
           flow ? text_printf("the MFBR of flow %u", flow->qos.qfi).s : "the session's limit",
           bitrate_text(limit).s);
}
