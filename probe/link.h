/* Link layers, and the tunnels in which a tap sends its copies. */
#pragma once

#include "probe/packet.h"

enum link_status {
    LINK_IP,        /* `packet` now describes an IP packet */
    LINK_OTHER,     /* sound, but no IP: ARP, LLDP and the like */
    LINK_BROKEN,    /* a header is wrong or cut short, or the link type is unknown */
    LINK_NO_TUNNEL, /* link_unwrap only: the packet stands for itself */
};

enum link_status link_parse(const struct frame *frame, struct packet *packet);

/* Replaces a GRE, ERSPAN, VXLAN, Geneve or IP-in-IP packet by the one inside it. For UDP, the payload
 * follows the UDP header. */
enum link_status link_unwrap(struct packet *packet);
