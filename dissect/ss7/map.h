/* MAP (TS 29.002), as TCAP, SCCP and M3UA carry it. */
#pragma once

#include "dissect/core/message.h"

struct map_message {
    uint64_t answers_to; /* the transaction of the request in whose dialogue it stands */
    bool is_internal;    /* an operation that is meant for use inside one network */
};

struct dissector;

/* False if the bytes are no M3UA. */
bool m3ua_dissect(struct dissector *dissector, const struct packet *packet, struct bytes bytes);

/* The packet's payload is the M3UA message. `calling` and `called` are fingerprints of the two SCCP parties.
 */
void tcap_dissect(struct dissector *dissector, const struct packet *packet, uint64_t calling, uint64_t called,
                  struct bytes bytes);
