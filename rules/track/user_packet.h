/* What the user's packet inside a tunnel shows: the UE's addresses, and whether its DNS works. */
#pragma once

#include "rules/track/sessions.h"

/* Takes the addresses that DHCP and router advertisements give out, and counts DNS queries and answers. */
void user_packet_learn(struct sessions *sessions, const struct tunnel *tunnel, const struct packet *packet);

enum user_fit {
    USER_FITS,     /* it has one of the UE's addresses, or shows nothing */
    USER_NEW,      /* the UE's addresses are not known, and no earlier packet had this one */
    USER_PREVIOUS, /* it has the address of the TEID's last owner */
    USER_OTHER,
};

/* Without its address, a session is known by its first packet, if that comes as soon as this. */
#define FIRST_PACKET_TIME SECOND

enum user_fit user_packet_fit(const struct tunnel *tunnel, const struct packet *packet, nanos time);

/* The answer that gives the UE its address has not been seen. */
static inline bool session_awaits_address(const struct session *session)
{
    return session->control.scope && !session->ue.ipv4.length && !session->ue.ipv6.length &&
           !session->has_unknown_address[true] && session->payload <= PAYLOAD_IP;
}

static inline const struct address *user_packet_ue(const struct tunnel *tunnel, const struct packet *packet)
{
    return tunnel->direction == UPLINK ? &packet->ends.src : &packet->ends.dst;
}
