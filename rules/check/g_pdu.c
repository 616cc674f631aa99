#include "rules/check/g_pdu.h"

static void report_source(struct reporter *reporter, const struct tunnel_packet *packet)
{
    const struct g_pdu *pdu = packet->pdu;
    const struct network *expected = tunnel_feeding_network(packet->run->networks, packet->tunnel);
    struct observation observation = packet_observation(packet);
    if (!report_again(reporter, &observation, RULE_GTPU_WRONG_PEER))
        report(reporter, &observation, RULE_GTPU_WRONG_PEER,
               VALUES(address_text(&pdu->src).s,
                      expected->prefixes.count ? prefix_text(expected->prefixes.items).s : NULL),
               "G-PDUs to TEID 0x%08x come from %s, which is outside the networks of %s", pdu->tunnel.teid,
               address_text(&pdu->src).s, expected->name);
}

static void check_inner_packet(struct reporter *reporter, const struct tunnel_packet *packet)
{
    const struct g_pdu *pdu = packet->pdu;
    const struct tunnel *tunnel = packet->tunnel;
    const struct address *dst = &pdu->inner.ends.dst;
    const struct network *target =
        tunnel->direction == UPLINK ? networks_by_user_address(packet->run->networks, dst) : NULL;
    if ((!target && !pdu->carries_gtp) || tunnel->session->payload > PAYLOAD_IP)
        return;
    struct observation observation = packet_observation(packet);
    if (packet->has_other_user &&
        loss_anywhere(packet->run, (struct loss_span){tunnel->created, packet->run->now})) {
        observation.subscriber = (struct subscriber){0}; /* the TEID may be another subscriber's by now */
        observation.session_id = 0;
    }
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

static void check_outer_header(struct reporter *reporter, const struct tunnel_packet *packet)
{
    const struct g_pdu *pdu = packet->pdu;
    const struct tunnel *tunnel = packet->tunnel;
    bool needs_ipsec = tunnel->checks & CHECK_IPSEC;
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

static void report_malformed(struct reporter *reporter, const struct tunnel_packet *packet)
{
    const struct g_pdu *pdu = packet->pdu;
    struct observation observation = packet_observation(packet);
    if (!report_again(reporter, &observation, RULE_GTPU_MALFORMED))
        report(reporter, &observation, RULE_GTPU_MALFORMED, NO_VALUES,
               "A G-PDU to TEID 0x%08x is malformed: %s", pdu->tunnel.teid, pdu->fault);
}

void check_g_pdu(struct reporter *reporter, const struct tunnel_packet *packet)
{
    if (packet->pdu->fault || packet->has_other_source) {
        (packet->pdu->fault ? report_malformed : report_source)(reporter, packet);
        return;
    }
    const struct tunnel *tunnel = packet->tunnel;
    if (tunnel->checks & CHECK_BORDER)
        check_outer_header(reporter, packet);
    /* The user's packet is the same on every hop, so it is looked at on one. */
    if (tunnel->checks & CHECK_ROAMER && packet->pdu->has_inner_ip && tunnel->is_metered)
        check_inner_packet(reporter, packet);
}
