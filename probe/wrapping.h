/* The headers that switches, carriers and taps put before an IP packet. */
#pragma once

#include "base/reader.h"

/* A header is named by its EtherType. Those that have none get a number that is no EtherType. */
enum {
    TYPE_CONTROL = 0x10000, /* sound, and carries no IP: ARP, LLDP, a keep-alive */
    TYPE_UNKNOWN,           /* a wrapping of a version or kind that is not read */
    TYPE_PPP,
    TYPE_GRE,
    TYPE_ETHERIP,
    TYPE_VXLAN,
    TYPE_VXLAN_GPE,
    TYPE_GENEVE,
    TYPE_TZSP,
    TYPE_SCTP, /* in UDP, with no IP header of its own (RFC 6951) */
    TYPE_IPV4 = 0x0800,
    TYPE_ETHERNET = 0x6558,
    TYPE_VLAN = 0x8100,
    TYPE_IPV6 = 0x86dd,
    TYPE_MPLS = 0x8847,
    TYPE_QINQ = 0x88a8,
    TYPE_MACSEC = 0x88e5,
};

/* Passes headers, beginning with one of `type`. Returns TYPE_IPV4 for IP of either version, TYPE_CONTROL, or
 * the type of the header that is not read. Check the reader afterwards. */
uint32_t wrapping_skip(struct reader *reader, uint32_t type);

/* Whether a whole IP packet begins near the start, which shows a wrapping whatever its own header is.
 * `missing` is the number of bytes that the snap length cut off. */
bool wrapping_holds_ip(struct bytes bytes, size_t missing);

/* The type that the two bytes after a MAC header stand for; they may be an IEEE 802.3 length. */
uint32_t wrapping_read_ether_type(struct reader *reader);

/* The type of the header that a UDP datagram to this port begins with; 0 if it is no tunnel's port. */
static inline uint32_t wrapping_of_port(uint16_t port)
{
    switch (port) {
    case 4754: return TYPE_GRE;
    case 4789:
    case 8472: return TYPE_VXLAN;
    case 4790: return TYPE_VXLAN_GPE;
    case 6081: return TYPE_GENEVE;
    case 6635: return TYPE_MPLS;
    case 9899: return TYPE_SCTP;
    case 37008: return TYPE_TZSP;
    default: return 0;
    }
}
