/* A GPRS QoS profile and PDP type in the common model (TS 24.008 10.5.6.5; TS 23.401 annex E). */
#pragma once

#include "dissect/core/content.h"

/* `profile` begins with the traffic class, at octet 6. The maximum rates are given for every class. */
struct qos r99_qos(uint8_t old_arp, struct bytes profile);

/* The octet of EPS's ARP, as GTP has it in both versions. */
void qos_set_evolved_arp(struct qos *qos, uint8_t octet);

/* From the two octets of a PDP type (TS 29.060 7.7.27). */
enum session_type pdp_type_of(struct bytes octets);
