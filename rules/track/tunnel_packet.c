#include "rules/track/tunnel_packet.h"

#include "rules/track/n4_rules.h"

struct observation tunnel_observation(const struct run *run, const struct frame *frame,
                                      const struct address *src, const struct tunnel_key *key,
                                      const struct tunnel *tunnel)
{
    struct observation observation =
        observation_at(run, frame, (struct ends){.src = *src, .dst = key->address},
                       tunnel ? tunnel_interface(tunnel) : "GTP-U");
    observation.sender = networks_by_address(run->networks, src);
    observation.receiver = networks_by_address(run->networks, &key->address);
    if (tunnel) {
        observation_add_session(tunnel->session, &observation);
        observation.way = (uint8_t)(tunnel->direction + 1);
    }
    if (!observation.roaming.partner)
        observation.roaming = roaming_between(run->networks, observation.sender, observation.receiver);
    roaming_add_carrier(&observation.roaming, run->networks, &observation.ends);
    if (observation.sender && observation.sender->is_carrier && observation.roaming.partner &&
        network_is_reached_at(observation.roaming.partner, src))
        observation.sender = observation.roaming.partner;
    if (!tunnel && observation.sender && observation.receiver && observation.sender != observation.receiver)
        observation.interface = "N9";
    return observation;
}

struct observation waiting_observation(const struct run *run, const struct waiting_packets *waiting,
                                       const struct tunnel *tunnel)
{
    struct observation observation =
        tunnel_observation(run, waiting->frame, &waiting->src, &waiting->key.tunnel, tunnel);
    observation.weight = waiting->packets;
    observation.until = waiting->last_time;
    return observation;
}

bool tunnel_expects_source(const struct networks *networks, const struct tunnel *tunnel,
                           const struct address *source)
{
    const struct network *expected = tunnel_feeding_network(networks, tunnel);
    if (!expected || networks_allow_address(networks, expected, source))
        return true;
    /* Unless N16 names the tunnel, a second UPF of the operator's may stand before it. */
    if (networks_by_address(networks, source) == (tunnel->roles & TUNNEL_N16 ? expected : networks->own))
        return true;
    for (const struct tunnel *other = tunnel->session->tunnels; other; other = other->next)
        if (other->direction != tunnel->direction && other->roles & TUNNEL_N16 &&
            address_equal(&other->key.address, source))
            return true; /* the signalling named it, and is checked for that */
    return false;
}

uint64_t tunnel_known_qfis(const struct tunnel *tunnel)
{
    const struct session *session = tunnel->session;
    uint64_t by_n4 = 0;
    if (session->control.is_partial || (session->n4.is_partial && !session->knows_flows))
        return UINT64_MAX;
    for (const struct session_context *context = session->contexts; context; context = context->next)
        if (context->n4)
            by_n4 |= n4_rules_qfis(context->n4, &tunnel->key, !session->knows_flows);
    return session->knows_flows ? session->qfis | by_n4 : by_n4 ? by_n4 : UINT64_MAX;
}
