/* A frame with the tap's wrappings and the IP header taken off. */
#pragma once

#include "base/address.h"
#include "base/frame.h"

enum {
    IP_HOP_BY_HOP = 0,
    IP_ICMP = 1,
    IP_IN_IP = 4,
    IP_TCP = 6,
    IP_UDP = 17,
    IP_IPV6 = 41,
    IP_ROUTING = 43,
    IP_FRAGMENT = 44,
    IP_GRE = 47,
    IP_ESP = 50,
    IP_AH = 51,
    IP_ICMPV6 = 58,
    IP_DESTINATION = 60,
    IP_ETHERIP = 97,
    IP_SCTP = 132,
    IP_MPLS = 137,
    IP_ETHERNET = 143
};

struct packet {
    const struct frame *frame;
    struct ends ends;
    struct bytes payload;
    uint32_t missing; /* bytes of the payload that the snap length cut off */
    union {
        uint32_t ip_id;
        uint32_t unknown_type; /* of the header that hides the IP packet; see link.h */
    };
    uint32_t earlier_frames; /* that brought its other fragments, and share its fate */
    uint16_t fragment_offset;
    uint8_t protocol, dscp;
    bool more_fragments;
    bool was_fragmented; /* put together from fragments */
    bool is_copy;        /* made by the tap; handed on only so that it can be counted */
    bool is_exported;    /* an exported PDU: the payload is application data, with no transport header */
};

static inline bool packet_is_fragment(const struct packet *packet)
{
    return packet->more_fragments || packet->fragment_offset;
}
