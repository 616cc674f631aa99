/* Whether there is an agreement for this roaming, and the partner keeps to its addresses (NG.113 7.1, 4.5.2).
 */
#include "rules/checks.h"

static bool is_emergency(const struct scene *scene)
{
    return scene->message->content.is_emergency || (scene->leg && scene->leg->session->is_emergency);
}

static void check_agreed(const struct scene *scene)
{
    const struct roaming *roaming = &scene->roaming;
    const struct engine *engine = scene->engine;
    bool begins_something = scene->heading == HEADING_HOME || scene->procedure == PROCEDURE_N32_HANDSHAKE;
    bool is_operators = engine->own && (scene->sender == engine->own || scene->receiver == engine->own);
    if (!begins_something || !is_operators || !roaming->partner ||
        !engine->options.agreements->partners.items || is_emergency(scene))
        return;
    const char *direction = roaming->direction == ROAMING_INBOUND ? "inbound" : "outbound";
    if (!roaming->partner->name)
        report(scene, RULE_PEER_NO_AGREEMENT, VALUES(plmn_text(roaming->plmn).s, NULL),
               "%s with PLMN %s, with which there is no agreement", roaming->direction ? "Roaming" : "N32",
               plmn_text(roaming->plmn).s);
    else if (roaming->direction & roaming->partner->terms.forbidden_directions)
        report(scene, RULE_PEER_NO_AGREEMENT,
               VALUES(direction, roaming->direction == ROAMING_INBOUND ? "outbound" : "inbound"),
               "The agreement with %s does not cover %s roaming", roaming->partner->name, direction);
}

static void check_address(const struct scene *scene, const struct address *address, const char *what)
{
    const struct network *partner = scene->sender;
    bool has_family = false;
    for (size_t i = 0; i < partner->prefixes.count; i++)
        has_family |= address_is_ipv4(&partner->prefixes.items[i].address) == address_is_ipv4(address);
    bool is_own_source = address == &scene->ends.src;
    /* A dual-stack node names both its addresses, though only the family in use need be agreed. */
    if (network_has_address(partner, address) || !(is_own_source ? partner->prefixes.count : has_family))
        return;
    report(scene, RULE_PEER_ADDRESS, VALUES(address_text(address).s, prefix_text(partner->prefixes.items).s),
           "%s's %s %s, outside its networks", partner->name, what, address_text(address).s);
}

void check_peer(const struct scene *scene, bool comes_directly)
{
    const struct content *content = &scene->message->content;
    if (scene->message->role == ROLE_REQUEST)
        check_agreed(scene);
    if (!scene->sender || !scene->sender->name || scene->sender == scene->engine->own)
        return;
    if (comes_directly)
        check_address(scene, &scene->ends.src, "signalling comes from");
    for (size_t i = 0; i < content->tunnels.count; i++) {
        const struct named_tunnel *tunnel = &content->tunnels.items[i];
        bool is_echoed =
            scene->message->gtpc && (tunnel->direction == UPLINK) != (scene->sender == scene->roaming.home);
        if (!is_echoed)
            check_address(scene, &tunnel->key.address, "signalling names a tunnel at");
    }
}
