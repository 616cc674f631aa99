/* Values of GTPv2-C IEs that N16 carries too, for a later move to EPS. */
#pragma once

#include "dissect/core/context.h"

/* Interface types of an F-TEID (TS 29.274 8.22). */
enum { S8_SGW_USER = 4, S8_PGW_USER, S8_SGW_CONTROL, S8_PGW_CONTROL, F_TEID_BROKEN = UINT8_MAX };

/* Returns its interface type. A dual-stack end gives a key for each family. */
uint8_t read_f_teid(struct reader *value, struct tunnel_key keys[2]);
void read_bearer_qos(struct reader *value, struct qos *qos);

/* The handle of the session that has this end of a control tunnel. */
uint64_t control_handle(const struct address *address, uint32_t teid);
