/* Which protocol an SCTP user message is of. */
#pragma once

#include "dissect/core/context.h"

/* The packet's payload is one whole message. */
enum fate sctp_message_dissect(struct dissector *dissector, const struct packet *packet, uint32_t ppid);
