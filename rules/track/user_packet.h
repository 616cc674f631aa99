/* What the user's packet inside a tunnel shows: the UE's addresses, and whether its DNS works. */
#pragma once

#include "rules/track/sessions.h"

/* Takes the addresses that DHCP and router advertisements give out, and counts DNS queries and answers. */
void user_packet_learn(struct sessions *sessions, const struct tunnel *tunnel, const struct packet *packet);

/* False only where the UE's addresses are known, and the packet has none of them. */
bool user_packet_fits(const struct tunnel *tunnel, const struct packet *packet);

static inline const struct address *user_packet_ue(const struct tunnel *tunnel, const struct packet *packet)
{
    return tunnel->direction == UPLINK ? &packet->ends.src : &packet->ends.dst;
}
