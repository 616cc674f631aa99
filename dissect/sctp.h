/* SCTP's user messages, each once and whole, whichever of an association's paths its chunks took. */
#pragma once

#include "dissect/core/context.h"

void sctp_init(struct dissector *dissector);
void sctp_dissect(struct dissector *dissector, const struct packet *packet);

/* The packet's payload is one SCTP user message. */
enum fate sctp_message_dissect(struct dissector *dissector, const struct packet *packet, uint32_t ppid);
