/* A GPRS QoS profile in the common model (TS 24.008 10.5.6.5; TS 23.401 annex E). */
#pragma once

#include "base/qos.h"

/* `profile` begins with the traffic class, at octet 6. The maximum rates are given for every class. */
struct qos r99_qos(uint8_t old_arp, struct bytes profile);

/* The octet of EPS's ARP, as GTP has it in both versions. */
void qos_set_evolved_arp(struct qos *qos, uint8_t octet);
