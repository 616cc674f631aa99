/* The few things that are read in a user's packet: the addresses that it gives the UE, and the header of DNS.
 * The names that a user looks up are never read. */
#pragma once

#include "probe/packet.h"

enum user_dns { USER_DNS_NONE, USER_DNS_QUERY, USER_DNS_ANSWER /* also "no such name" */, USER_DNS_ERROR };

enum { MOST_GIVEN_PREFIXES = 4 };
/* Nothing is read in a UDP datagram between two other ports. */
enum { PORT_DNS = 53, DHCP_SERVER = 67, DHCP_CLIENT = 68, DHCPV6_CLIENT = 546, DHCPV6_SERVER = 547 };

/* Each takes an IP packet whose payload begins with its transport header. */
enum user_dns user_dns_kind(const struct packet *packet, bool is_uplink);
bool user_is_dhcp(const struct packet *packet);

/* Of a DHCP acknowledgement, a DHCPv6 reply or a router advertisement. Returns how many. */
size_t user_given_prefixes(const struct packet *downlink, struct prefix given[MOST_GIVEN_PREFIXES]);
