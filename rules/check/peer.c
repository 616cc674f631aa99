#include "rules/check/peer.h"

#include "rules/track/sessions.h"

static bool is_emergency(const struct observation *observation)
{
    return observation->message->content.is_emergency ||
           (observation->context && observation->context->session->is_emergency);
}

static void report_unknown_plmn(struct reporter *reporter, const struct observation *observation)
{
    if (report_again(reporter, observation, RULE_PEER_NO_AGREEMENT))
        return;
    struct text plmn = plmn_text(observation->roaming.plmn);
    report(reporter, observation, RULE_PEER_NO_AGREEMENT, VALUES(plmn.s, NULL),
           "%s with PLMN %s, with which there is no agreement",
           observation->roaming.direction ? "Roaming" : "N32", plmn.s);
}

static void check_agreed(struct reporter *reporter, const struct observation *observation)
{
    const struct roaming *roaming = &observation->roaming;
    const struct networks *networks = observation->run->networks;
    bool begins_something =
        observation->heading == HEADING_HOME || observation->procedure == PROCEDURE_N32_HANDSHAKE;
    bool is_operators =
        networks->own && (observation->sender == networks->own || observation->receiver == networks->own);
    if (!begins_something || !is_operators || !roaming->partner || !networks->agreements->partners.items ||
        is_emergency(observation))
        return;
    const char *direction = roaming->direction == ROAMING_INBOUND ? "inbound" : "outbound";
    if (!roaming->partner->name)
        report_unknown_plmn(reporter, observation);
    else if (roaming->direction & roaming->partner->terms.forbidden_directions)
        report(reporter, observation, RULE_PEER_NO_AGREEMENT,
               VALUES(direction, roaming->direction == ROAMING_INBOUND ? "outbound" : "inbound"),
               "The agreement with %s does not cover %s roaming", roaming->partner->name, direction);
}

static bool lists_family_of(const struct network *network, const struct address *address)
{
    LIST_EACH(prefix, network->prefixes)
        if (address_is_ipv4(&prefix->address) == address_is_ipv4(address))
            return true;
    return false;
}

static void check_address(struct reporter *reporter, const struct observation *observation,
                          const struct address *address, const char *what)
{
    const struct network *partner = observation->sender;
    struct hop hop = networks_hop(observation->run->networks, address);
    if (network_may_use_hop(partner, &hop, address))
        return;
    struct text seen = address_text(address),
                expected = partner->prefixes.count ? prefix_text(partner->prefixes.items) : (struct text){""};
    if (hop.carrier)
        report(reporter, observation, RULE_PEER_ADDRESS, VALUES(seen.s, expected.s),
               "%s's %s %s, an address of %s, which is not one of its carriers", partner->name, what, seen.s,
               hop.carrier->name);
    /* A dual-stack node names both its addresses, though only the family in use need be agreed. */
    else if (address == &observation->ends.src || lists_family_of(partner, address))
        report(reporter, observation, RULE_PEER_ADDRESS, VALUES(seen.s, expected.s),
               "%s's %s %s, outside its networks", partner->name, what, seen.s);
}

/* A carrier may answer a request itself, so only requests show which way a partner arrives. */
static bool is_request_from_carrier(const struct observation *observation)
{
    return observation->roaming.carrier && observation->message->role != ROLE_RESPONSE &&
           networks_hop(observation->run->networks, &observation->ends.src).carrier;
}

void check_peer(struct reporter *reporter, const struct observation *observation, bool comes_directly)
{
    const struct content *content = &observation->message->content;
    if (observation->message->role == ROLE_REQUEST)
        check_agreed(reporter, observation);
    if (!observation->sender || !observation->sender->name || observation->sender->is_carrier ||
        observation->sender == observation->run->networks->own)
        return;
    if (comes_directly || is_request_from_carrier(observation))
        check_address(reporter, observation, &observation->ends.src, "signalling comes from");
    for (size_t i = 0; i < content->tunnels.count; i++) {
        const struct named_tunnel *tunnel = &content->tunnels.items[i];
        bool is_echoed = observation->message->gtpc &&
                         (tunnel->direction == UPLINK) != (observation->sender == observation->roaming.home);
        if (!is_echoed)
            check_address(reporter, observation, &tunnel->key.address, "signalling gives the tunnel address");
    }
}
