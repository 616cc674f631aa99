/* Which networks are at the ends of an N32 connection. */
#include "rules/track/links.h"

int address_pair(const struct ends *ends, struct address key[2])
{
    int place = memcmp(&ends->src, &ends->dst, sizeof *key) > 0;
    key[place] = ends->src;
    key[!place] = ends->dst;
    return place;
}

struct n32_pair *links_find_pair(const struct links *links, const struct ends *ends)
{
    struct address key[2];
    address_pair(ends, key);
    return table_find(&links->n32_pairs, key);
}

static struct hop hop_at(const struct run *run, const struct link *link, enum link_side side)
{
    return networks_hop(run->networks, link_address(link, side));
}

void link_find_networks(struct links *links, struct link *link)
{
    struct address key[2];
    unsigned place = (unsigned)address_pair(&link->ends, key);
    const struct n32_pair *pair = table_obtain(&links->n32_pairs, key, links->run->now);
    for (enum link_side side = LINK_CLIENT; side <= LINK_SERVER; side++) {
        struct hop hop = hop_at(links->run, link, side);
        if (hop.network)
            link->networks[side] = hop.is_shared ? NULL : hop.network;
        else if (hop_at(links->run, link, !side).carrier)
            link->networks[side] = links->run->networks->own;
    }
    for (enum link_side side = LINK_CLIENT; pair && side <= LINK_SERVER; side++)
        if (!link->networks[side] && pair->networks[place ^ side] != link->networks[!side])
            link->networks[side] = pair->networks[place ^ side];
}

bool link_take_name(const struct run *run, struct link *link, enum link_side side,
                    const struct network *network)
{
    struct hop hop = hop_at(run, link, side);
    if (!network || network == run->networks->own || !hop.is_shared ||
        !hop_may_bring(&hop, link_address(link, side), network))
        return false;
    if (!(hop.carrier && link->is_certified[side]))
        link->networks[side] = network;
    return true;
}

void link_take_introduction(struct links *links, struct link *link, enum link_side side,
                            const struct network *network)
{
    const struct run *run = links->run;
    if (!network || network == link->networks[!side])
        return;
    if (hop_at(run, link, side).network) {
        link_take_name(run, link, side, network);
        return;
    }
    link->networks[side] = network;
    networks_note_sepp(run->networks, network, link_address(link, side), run->now);
    struct address key[2];
    unsigned place = (unsigned)address_pair(&link->ends, key);
    struct n32_pair *pair = table_obtain(&links->n32_pairs, key, run->now);
    if (pair && !address_equal(&key[0], &key[1]))
        pair->networks[place ^ side] = network;
}

bool link_may_carry(const struct link *link, const struct network *partner)
{
    for (enum link_side side = LINK_CLIENT; side <= LINK_SERVER; side++)
        if (!link->networks[side] || link->networks[side] == partner)
            return true;
    return network_is_reached_at(partner, &link->ends.src) || network_is_reached_at(partner, &link->ends.dst);
}

static const struct network *party_at(const struct run *run, const struct link *link, enum link_side side)
{
    return link->networks[side] || !link->is_n32 ? link->networks[side] : hop_at(run, link, side).network;
}

struct observation link_observation(const struct run *run, const struct link *link, const struct frame *frame,
                                    bool from_client)
{
    struct observation observation = observation_at(
        run, frame, from_client ? link->ends : ends_reversed(&link->ends), link->is_n32 ? "N32" : "SBI");
    const struct network *client = party_at(run, link, LINK_CLIENT),
                         *server = party_at(run, link, LINK_SERVER);
    observation.link = (struct link *)link; /* const again for whoever is no tracker */
    observation.sender = from_client ? client : server;
    observation.receiver = from_client ? server : client;
    if (!link->is_n32)
        return observation;
    observation.roaming = roaming_between(
        run->networks, server ? server : networks_find(run->networks, link->named_plmn), client);
    roaming_add_carrier(&observation.roaming, run->networks, &link->ends);
    return observation;
}
