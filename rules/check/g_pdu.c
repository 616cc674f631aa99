#include "rules/check/g_pdu.h"

static void report_source(struct reporter *reporter, const struct tunnel_packet *packet)
{
    const struct g_pdu *pdu = packet->pdu;
    const struct network *expected = tunnel_feeding_network(packet->run->networks, packet->tunnel);
    struct observation observation = packet_observation(packet);
    if (!report_again(reporter, &observation, RULE_GTPU_WRONG_PEER))
        report(reporter, &observation, RULE_GTPU_WRONG_PEER,
               VALUES(address_text(&pdu->src).s, prefix_text(expected->prefixes.items).s),
               "TEID 0x%08x is fed from %s, outside the networks of %s", pdu->tunnel.teid,
               address_text(&pdu->src).s, expected->name);
}

static struct waiting_packets *defer(struct g_pdu_checks *checks, enum rule_id rule,
                                     const struct tunnel_packet *packet)
{
    struct waiting_packets *waiting = grace_add_g_pdu(&checks->doubtful, rule, packet->pdu);
    if (waiting && waiting->packets == 1)
        waiting->generation = packet->tunnel->generation;
    return waiting;
}

static bool may_carry(const struct run *run, const struct tunnel *tunnel, uint8_t qfi, nanos time)
{
    const struct flow *flow = session_flow(tunnel->session, qfi);
    return tunnel_known_qfis(run, tunnel) >> qfi & 1 ||
           (flow && flow->released && time - flow->released <= GRACE_TIME);
}

static void judge_qfi(struct reporter *reporter, const struct waiting_packets *waiting,
                      const struct tunnel *tunnel)
{

    /* A session that has ended on N4 has taken its rules along, so what was known at the time stands. */
    bool has_lost_rules = !tunnel->session->contexts && !tunnel->session->knows_flows &&
                          !loss_since(reporter->run, LOSS_PFCP, tunnel->session->started);
    if (!has_lost_rules && may_carry(reporter->run, tunnel, waiting->qfi, waiting->frame->time))
        return;
    struct observation observation = waiting_observation(reporter->run, waiting, tunnel);
    struct text allowed = {""};
    for (unsigned qfi = 0; qfi <= QFI_MOST; qfi++)
        if (waiting->known_qfis >> qfi & 1)
            text_list_add(&allowed, text_printf("%u", qfi).s);
    report(reporter, &observation, RULE_GTPU_QFI, VALUES(text_printf("%u", waiting->qfi).s, allowed.s),
           "G-PDU with QFI %u; the session has %s", waiting->qfi, allowed.s[0] ? allowed.s : "none");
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
    for (const struct session_context *context = session->contexts; context; context = context->next)
        if (context->is_partial)
            return false;
    bool has_address = address_is_set(&session->ue.ipv4.address) || address_is_set(&session->ue.ipv6.address);
    return has_address && !session->has_framed_routes && session->payload <= PAYLOAD_IP;
}

static void judge_ue_address(struct reporter *reporter, const struct waiting_packets *waiting,
                             const struct tunnel *tunnel)
{
    nanos lately = waiting->frame->time - GRACE_TIME;
    if (!is_ue_known(tunnel->session) || session_has_ue_address(tunnel->session, &waiting->inner))
        return;
    if (tunnel->roles & (TUNNEL_OWNED | TUNNEL_SENT_TO) ? loss_since(reporter->run, LOSS_PFCP, lately)
                                                        : loss_since(reporter->run, LOSS_CONTROL, lately))
        return;
    const struct ue_addresses *ue = &tunnel->session->ue;
    struct observation observation = waiting_observation(reporter->run, waiting, tunnel);
    struct text seen = address_text(&waiting->inner),
                own = prefix_text(address_is_set(&ue->ipv4.address) ? &ue->ipv4 : &ue->ipv6);
    if (address_is_set(&ue->ipv4.address) && address_is_set(&ue->ipv6.address))
        text_list_add(&own, prefix_text(&ue->ipv6).s);
    report(reporter, &observation, RULE_GTPU_UE_ADDRESS, VALUES(seen.s, own.s), "%s %s; the UE has %s",
           tunnel->direction == UPLINK ? "Uplink from" : "Downlink to", seen.s, own.s);
}

static void check_qfi(struct g_pdu_checks *checks, const struct tunnel_packet *packet)
{
    if (may_carry(packet->run, packet->tunnel, packet->pdu->qfi, packet->pdu->frame.time))
        return;
    struct waiting_packets *waiting = defer(checks, RULE_GTPU_QFI, packet);
    if (waiting)
        waiting->known_qfis = tunnel_known_qfis(packet->run, packet->tunnel);
}

static void check_ue_address(struct g_pdu_checks *checks, const struct tunnel_packet *packet)
{
    const struct g_pdu *pdu = packet->pdu;
    const struct tunnel *tunnel = packet->tunnel;
    const struct ends *inner = &pdu->inner.ends;
    bool is_uplink = tunnel->direction == UPLINK;
    if (!is_ue_known(tunnel->session) || address_is_link_scope(&inner->src) ||
        address_is_link_scope(&inner->dst) || is_dhcp(&pdu->inner))
        return;
    /* On N4, a tunnel that forwards downlink during a handover can look like one for uplink. */
    if (!(tunnel->roles & TUNNEL_N16) &&
        session_has_ue_address(tunnel->session, is_uplink ? &inner->dst : &inner->src))
        return;
    struct waiting_packets *waiting = defer(checks, RULE_GTPU_UE_ADDRESS, packet);
    if (waiting && waiting->packets == 1)
        waiting->inner = is_uplink ? inner->src : inner->dst;
}

static void check_inner_packet(struct reporter *reporter, const struct tunnel_packet *packet)
{
    const struct g_pdu *pdu = packet->pdu;
    const struct tunnel *tunnel = packet->tunnel;
    const struct address *dst = &pdu->inner.ends.dst;
    const struct network *target =
        tunnel->direction == UPLINK ? networks_by_address(packet->run->networks, dst) : NULL;
    if ((!target && !pdu->carries_gtp) || tunnel->session->payload > PAYLOAD_IP)
        return;
    struct observation observation = packet_observation(packet);
    if (report_again(reporter, &observation,
                     pdu->carries_gtp ? RULE_GTPU_GTP_IN_GTP : RULE_GTPU_INNER_TO_CORE))
        return;
    struct text to = address_text(dst);
    if (pdu->carries_gtp)
        report(reporter, &observation, RULE_GTPU_GTP_IN_GTP, VALUES(to.s, NULL),
               "The roamer's tunnel carries GTP or PFCP, addressed to %s", to.s);
    else
        report(reporter, &observation, RULE_GTPU_INNER_TO_CORE, VALUES(to.s, NULL),
               "The roamer sends to %s, in the core network of %s", to.s, target->name);
}

/* NG.113 8.3.5 gives EF for 5QI 1; the rest is the IPX's usual mapping. Other 5QIs have none. */
static void check_dscp(struct reporter *reporter, const struct tunnel_packet *packet, uint8_t five_qi)
{
    const struct g_pdu *pdu = packet->pdu;
    const struct tunnel *tunnel = packet->tunnel;
    static const struct {
        uint8_t value;
        const char *name;
    } marks[] = {[1] = {46, "EF"}, {46, "EF"},   {46, "EF"},   {34, "AF41"}, {26, "AF31"},
                 {28, "AF32"},     {18, "AF21"}, {10, "AF11"}, {0, "BE"}};
    if (!five_qi || five_qi >= COUNT_OF(marks) || marks[five_qi].value == pdu->dscp ||
        loss_since(reporter->run, LOSS_CONTROL, tunnel->session->started))
        return;
    struct observation observation = packet_observation(packet);
    if (!report_again(reporter, &observation, RULE_QOS_DSCP))
        report(reporter, &observation, RULE_QOS_DSCP,
               VALUES(text_printf("%u", pdu->dscp).s, text_printf("%u", marks[five_qi].value).s),
               "Outer DSCP %u on 5QI %u, which is to be marked %s (%u)", pdu->dscp, five_qi,
               marks[five_qi].name, marks[five_qi].value);
}

static void check_outer_header(struct reporter *reporter, const struct tunnel_packet *packet)
{
    const struct g_pdu *pdu = packet->pdu;
    const struct tunnel *tunnel = packet->tunnel;
    const struct network *partner = tunnel->session->roaming.partner;
    bool needs_ipsec = partner && partner->terms.requires_ipsec;
    if (packet->flow)
        check_dscp(reporter, packet, packet->flow->qos.five_qi);
    if (!needs_ipsec && !pdu->was_fragmented)
        return;
    struct observation observation = packet_observation(packet);
    if (needs_ipsec)
        check_ipsec(reporter, &observation);
    if (pdu->was_fragmented && !report_again(reporter, &observation, RULE_GTPU_FRAGMENTED))
        report(reporter, &observation, RULE_GTPU_FRAGMENTED, VALUES(text_printf("%u", pdu->size).s, NULL),
               "GTP-U is fragmented between the networks; the first such user packet had %u bytes",
               pdu->size);
}

void check_ipsec(struct reporter *reporter, const struct observation *observation)
{
    if (roaming_terms(&observation->roaming)->requires_ipsec &&
        !report_again(reporter, observation, RULE_GTPU_UNPROTECTED))
        report(reporter, observation, RULE_GTPU_UNPROTECTED, VALUES("cleartext", "IPsec"),
               "GTP-U to %s is in the clear; the agreement asks for IPsec",
               address_text(&observation->ends.dst).s);
}

static void judge_buffering(struct reporter *reporter, const struct waiting_packets *waiting,
                            const struct tunnel *tunnel)
{
    if (loss_since(reporter->run, LOSS_PFCP, tunnel->created))
        return;
    struct observation observation = waiting_observation(reporter->run, waiting, tunnel);
    report(reporter, &observation, RULE_PFCP_BUFFER_OVERFLOW,
           VALUES(NULL, text_printf("%u", tunnel->buffer_limit).s),
           "More downlink arrived while the UPF was buffering than the %u packets that it holds",
           tunnel->buffer_limit);
}

static void report_malformed(struct reporter *reporter, const struct tunnel_packet *packet)
{
    const struct g_pdu *pdu = packet->pdu;
    struct observation observation = packet_observation(packet);
    if (!report_again(reporter, &observation, RULE_GTPU_MALFORMED))
        report(reporter, &observation, RULE_GTPU_MALFORMED, NO_VALUES,
               "A G-PDU to TEID 0x%08x is malformed: %s", pdu->tunnel.teid, pdu->fault);
}

void check_high_rate(struct reporter *reporter, const struct tunnel_packet *packet,
                     const struct high_rate *high)
{
    if (loss_since(packet->run, LOSS_CONTROL, packet->tunnel->session->started))
        return;
    struct observation observation = packet_observation(packet);
    struct text rate = bitrate_text(high->rate), limit = bitrate_text(high->limit);
    report(reporter, &observation, RULE_QOS_RATE_EXCEEDED, VALUES(rate.s, limit.s),
           "%s ran at %s for %d s or more; %s is %s",
           packet->tunnel->direction == UPLINK ? "Uplink" : "Downlink", rate.s, SECONDS_OVER,
           high->flow ? text_printf("the MFBR of flow %u", high->flow->qos.qfi).s : "the session's limit",
           limit.s);
}

static void judge(void *owner, const struct waiting_packets *waiting)
{
    const struct g_pdu_checks *checks = owner;
    const struct tunnel *tunnel = tunnels_find(checks->sessions, &waiting->key.tunnel);
    if (!tunnel || tunnel->generation != waiting->generation)
        return; /* the TEID has been given out again since */
    if (waiting->key.kind == RULE_GTPU_QFI)
        judge_qfi(checks->reporter, waiting, tunnel);
    else if (waiting->key.kind == RULE_GTPU_UE_ADDRESS)
        judge_ue_address(checks->reporter, waiting, tunnel);
    else
        judge_buffering(checks->reporter, waiting, tunnel);
}

void g_pdu_checks_init(struct g_pdu_checks *checks, struct reporter *reporter,
                       const struct sessions *sessions)
{
    *checks = (struct g_pdu_checks){.reporter = reporter, .sessions = sessions};
    grace_init(&checks->doubtful, reporter->run, judge, checks);
}

void check_g_pdu(struct g_pdu_checks *checks, const struct tunnel_packet *packet)
{
    const struct g_pdu *pdu = packet->pdu;
    const struct tunnel *tunnel = packet->tunnel;
    if (pdu->fault || packet->has_other_source) {
        (pdu->fault ? report_malformed : report_source)(checks->reporter, packet);
        return;
    }
    if (packet->has_other_qfi)
        check_qfi(checks, packet);
    if (tunnel->checks & CHECK_BORDER)
        check_outer_header(checks->reporter, packet);
    if (packet->overflows_buffer)
        defer(checks, RULE_PFCP_BUFFER_OVERFLOW, packet);
    /* The user's packet is the same on every hop, so it is looked at on one. */
    if (!pdu->has_inner_ip || !tunnel->is_metered)
        return;
    if (!session_has_ue_address(tunnel->session,
                                tunnel->direction == UPLINK ? &pdu->inner.ends.src : &pdu->inner.ends.dst))
        check_ue_address(checks, packet);
    if (tunnel->checks & CHECK_ROAMER)
        check_inner_packet(checks->reporter, packet);
}
