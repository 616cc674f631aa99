/* TCAP (Q.773): dialogues, and the components in them. */
#pragma once

#include "dissect/core/context.h"
#include "dissect/ss7/unitdata.h"

void tcap_init(struct dissector *dissector);

/* The packet's payload becomes the messages' wire bytes, and `carrier` is Wireshark's name for its first
 * layer. */
enum fate tcap_dissect(struct dissector *dissector, const struct packet *packet, const char *carrier,
                       const struct unitdata *unitdata);
