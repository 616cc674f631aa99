/* Link layers, and the tunnels in which a tap sends its copies. */
#pragma once

#include "probe/packet.h"

enum { LINK_ETHERNET = 1 };

enum link_status {
    LINK_IP,        /* `packet` now describes an IP packet */
    LINK_OTHER,     /* sound, but no IP: ARP, LLDP and the like */
    LINK_BROKEN,    /* a header is wrong or cut short */
    LINK_UNKNOWN,   /* the link type or a wrapping is not known; see link_unknown_text */
    LINK_NO_TUNNEL, /* link_unwrap only: the packet stands for itself */
};

enum link_status link_parse(const struct frame *frame, struct packet *packet);

/* Replaces a tunnel's packet by the one inside it. For UDP, the payload follows the UDP header, and only a
 * datagram that holds an IP packet is taken for a tunnel. */
enum link_status link_unwrap(struct packet *packet);

/* The same, but it goes by the UDP port alone, and so tells what else such a datagram holds. */
enum link_status link_try_unwrap(struct packet *packet);

/* After LINK_UNKNOWN: why packets like this one are not read. */
struct text link_unknown_text(const struct packet *packet);
