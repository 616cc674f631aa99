/* IPv4, IPv6 and UDP headers; also used for the packets inside a GTP-U tunnel. */
#pragma once

#include "probe/packet.h"

/* Fills in all of `packet` but the frame. `cut` is how many bytes the capture lacks after `bytes`. */
bool ip_parse(struct bytes bytes, size_t cut, struct packet *packet);

/* Passes IPv6's extension headers, up to the transport header or the data of a fragment. */
bool ip_skip_extensions(struct packet *packet);

/* Takes the UDP header off the payload, and sets the ports. */
bool udp_parse(struct packet *packet);
