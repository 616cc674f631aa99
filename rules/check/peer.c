#include "rules/check/peer.h"

#include "rules/track/sessions.h"

static bool is_emergency(const struct observation *observation)
{
    return observation->message->content.is_emergency ||
           (observation->context && observation->context->session->is_emergency);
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
        report(reporter, observation, RULE_PEER_NO_AGREEMENT, VALUES(plmn_text(roaming->plmn).s, NULL),
               "%s with PLMN %s, with which there is no agreement", roaming->direction ? "Roaming" : "N32",
               plmn_text(roaming->plmn).s);
    else if (roaming->direction & roaming->partner->terms.forbidden_directions)
        report(reporter, observation, RULE_PEER_NO_AGREEMENT,
               VALUES(direction, roaming->direction == ROAMING_INBOUND ? "outbound" : "inbound"),
               "The agreement with %s does not cover %s roaming", roaming->partner->name, direction);
}

static void check_address(struct reporter *reporter, const struct observation *observation,
                          const struct address *address, const char *what)
{
    const struct network *partner = observation->sender;
    bool has_family = false;
    for (size_t i = 0; i < partner->prefixes.count; i++)
        has_family |= address_is_ipv4(&partner->prefixes.items[i].address) == address_is_ipv4(address);
    bool is_own_source = address == &observation->ends.src;
    /* A dual-stack node names both its addresses, though only the family in use need be agreed. */
    if (network_has_address(partner, address) || !(is_own_source ? partner->prefixes.count : has_family))
        return;
    report(reporter, observation, RULE_PEER_ADDRESS,
           VALUES(address_text(address).s, prefix_text(partner->prefixes.items).s),
           "%s's %s %s, outside its networks", partner->name, what, address_text(address).s);
}

void check_peer(struct reporter *reporter, const struct observation *observation, bool comes_directly)
{
    const struct content *content = &observation->message->content;
    if (observation->message->role == ROLE_REQUEST)
        check_agreed(reporter, observation);
    if (!observation->sender || !observation->sender->name ||
        observation->sender == observation->run->networks->own)
        return;
    if (comes_directly)
        check_address(reporter, observation, &observation->ends.src, "signalling comes from");
    for (size_t i = 0; i < content->tunnels.count; i++) {
        const struct named_tunnel *tunnel = &content->tunnels.items[i];
        bool is_echoed = observation->message->gtpc &&
                         (tunnel->direction == UPLINK) != (observation->sender == observation->roaming.home);
        if (!is_echoed)
            check_address(reporter, observation, &tunnel->key.address, "signalling names a tunnel at");
    }
}
