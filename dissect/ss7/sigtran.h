/* The layers that carry SS7 over SCTP: M3UA (RFC 4666), M2PA (RFC 4165), M2UA (RFC 3331) and SUA (RFC 3868).
 */
#pragma once

#include "dissect/core/context.h"

/* The packet's payload is one SCTP user message. */
enum fate sigtran_dissect(struct dissector *dissector, const struct packet *packet);
