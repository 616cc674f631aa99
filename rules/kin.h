/* The kin of N32: GTP-C, Diameter, MAP, DNS and IPsec. Each takes a message of its protocol and checks it. */
#pragma once

#include "base/table.h"
#include "rules/finding/catalogue.h"
#include "rules/observation.h"

struct directory {
    struct table restart_counters; /* of GTP-C nodes */
    struct table sepps;            /* addresses that SRV records led to */
    struct table n3iwfs;
};

void gtpc_init(struct engine *engine);
void gtpc_take(struct observation *observation);

/* Diameter and MAP. */
void mobility_take(struct observation *observation);

void dns_init(struct engine *engine);
void dns_take(struct observation *observation);
void dns_check_connection(struct engine *engine, const struct notice *opened);

struct nwu_packet;

void n3gpp_init(struct engine *engine);
void n3gpp_take_ike(struct observation *observation);
void n3gpp_take_packet(struct engine *engine, const struct nwu_packet *packet);
void n3gpp_check_name(const struct observation *observation);

/* For a message on N32 or SBI that crosses between networks. */
void n3gpp_take_service_message(const struct observation *observation);
