/* What may be kept of a message's own bytes, so that Wireshark can show it when the capture is gone. */
#pragma once

#include "dissect/core/message.h"

/* Appends the message without its transport and its secrets; nothing where those cannot be taken out. Of HTTP
 * it appends the body, and only if its JSON does not say it all. */
void message_append_pdu(struct buffer *out, const struct message *message);

/* The name of Wireshark's dissector for that. */
const char *message_dissector(const struct message *message);
