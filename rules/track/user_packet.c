#include "rules/track/user_packet.h"

#include "dissect/gtp/user_services.h"
#include "rules/track/tunnels.h"

static void count_dns(struct dns_counts *dns, enum user_dns kind, nanos time)
{
    if (kind == USER_DNS_QUERY) {
        dns->queries++;
        if (!dns->failed++)
            dns->failing_since = time;
    } else if (kind == USER_DNS_ANSWER) {
        dns->answers++;
        dns->failed = 0;
        dns->failing_since = 0;
    } else if (kind == USER_DNS_ERROR) {
        dns->errors++;
    }
}

static void learn_addresses(struct sessions *sessions, struct session *session, const struct packet *downlink)
{
    struct prefix given[MOST_GIVEN_PREFIXES];
    size_t count = user_given_prefixes(downlink, given);
    for (const struct prefix *each = given; each < given + count; each++) {
        bool is_ipv4 = address_is_ipv4(&each->address);
        if (!is_ipv4) {
            session_add_route(sessions, session, *each);
        } else if (!address_is_set(
                       &session->ue.ipv4.address)) { /* anyone may send this to a UE that has an address */
            session->ue.ipv4 = *each;
            session->has_unknown_address[true] = false;
        }
    }
    if (count)
        sessions->events.on_changed(sessions->events.owner, session);
}

void user_packet_learn(struct sessions *sessions, const struct tunnel *tunnel, const struct packet *packet)
{
    struct session *session = tunnel->session;
    count_dns(&session->dns, user_dns_kind(packet, tunnel->direction == UPLINK), sessions->run->now);
    if (tunnel->direction == DOWNLINK)
        learn_addresses(sessions, session, packet);
}

enum user_fit user_packet_fit(const struct tunnel *tunnel, const struct packet *packet, nanos time)
{
    const struct session *session = tunnel->session;
    const struct ends *ends = &packet->ends;
    const struct address *ue = user_packet_ue(tunnel, packet);
    if (tunnel->direction == DIRECTION_UNKNOWN || session_routes_address(session, ue) ||
        session->payload > PAYLOAD_IP)
        return USER_FITS;
    if (address_is_link_scope(&ends->src) || address_is_link_scope(&ends->dst) || user_is_dhcp(packet))
        return USER_FITS;
    /* On N4, a tunnel that forwards downlink during a handover can look like one for uplink. */
    if (!(tunnel->roles & TUNNEL_N16) &&
        session_has_ue_address(session, ue == &ends->src ? &ends->dst : &ends->src))
        return USER_FITS;
    uint32_t mark = user_mark(ue);
    if (mark == tunnel->previous_user)
        return USER_PREVIOUS;
    bool has_address = address_is_set(&session->ue.ipv4.address) || address_is_set(&session->ue.ipv6.address);
    if (has_address && !session->has_unknown_address[address_is_ipv4(ue)])
        return USER_OTHER;
    if (tunnel->user > USER_UNPROVEN)
        return !((mark ^ tunnel->user) & 1) && mark != tunnel->user ? USER_NEW : USER_FITS;
    if (!session_awaits_address(session))
        return USER_FITS;
    uint32_t known = session_user_mark(session, address_is_ipv4(ue));
    if (known)
        return mark == known ? USER_FITS : USER_NEW;
    return tunnel->user || time - tunnel->created > FIRST_PACKET_TIME ? USER_NEW : USER_FITS;
}
