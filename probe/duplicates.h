/* Recognises the copies that a SPAN port or `-i any` makes. A copy has the same addresses, IP id and payload
 * as a packet just before it; its link header, TTL and DSCP may differ. A true retransmission has a new IP
 * id, or comes after a timer that is far longer than the window. */
#pragma once

#include "probe/packet.h"

enum { DUPLICATE_SLOTS = 8192 };

struct duplicates {
    struct {
        uint64_t fingerprint;
        nanos time;
    } recent[DUPLICATE_SLOTS];
};

/* Also remembers the packet. */
bool duplicates_is_copy(struct duplicates *duplicates, const struct packet *packet);
