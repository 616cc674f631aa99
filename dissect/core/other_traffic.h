/* Packets that no decoder read. They are gathered by their two addresses and their kind, counted, and handed
 * on as one notice a second. */
#pragma once

#include "dissect/core/context.h"

void other_traffic_init(struct dissector *dissector);

/* `reason` is NULL for a sound packet of a protocol that no decoder knows. */
void other_traffic_take_packet(struct dissector *dissector, const struct packet *packet, const char *reason);

/* Packets of a TCP connection. `ends` are from the client to the server. `protocol` is PROTOCOL_TLS for TLS
 * that may carry HTTP, PROTOCOL_HTTP1 for web traffic, and else PROTOCOL_COUNT. */
void other_traffic_take_segments(struct dissector *dissector, const struct frame *frame,
                                 const struct ends *ends, enum traffic_kind kind, enum protocol protocol,
                                 uint64_t count);

/* The signalling protocol that owns a port of UDP or TCP, or PROTOCOL_COUNT. */
enum protocol signalling_on_port(uint8_t transport, uint16_t port);

/* The port that names a TCP connection's protocol. Nodes of SIP and Diameter also connect from theirs. */
uint16_t service_port(const struct ends *from_client);
