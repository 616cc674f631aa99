/* Diameter (RFC 6733). */
#pragma once

#include "dissect/core/message.h"
#include "dissect/diameter/diameter_operations.h"

struct diameter_message {
    uint32_t application, command;
    bool is_failover;            /* the T flag: the request may have been sent before, by another path */
    LIST(struct bytes) user_ids; /* of a Reset: the first digits of the IMSIs that it is about */

    /* Ways to make a firewall and the receiver read a request differently. */
    const char *doubled_avp;   /* the name of one that names a party or the subscriber, and is there twice */
    struct bytes second_value; /* of that AVP */
    bool has_late_session_id;  /* it must be the first AVP (RFC 6733 8.8) */
};

struct dissector;

void diameter_init(struct dissector *dissector);

/* The size of the message that the bytes begin; 0 if they begin none, SIZE_MAX if too few to tell. */
size_t diameter_size(struct bytes bytes);
enum fate diameter_emit(struct dissector *dissector, const struct frame *frame, const struct ends *ends,
                        struct bytes whole);
