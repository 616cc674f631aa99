/* The JWE keys of N32-f (TS 33.501 13.2.4.4.1), which come from the TLS exporter of the N32-c connection. */
#pragma once

#include "dissect/sbi/prins.h"
#include "dissect/sbi/reading.h"

/* For an N32-c parameter exchange, while its connection is being read. */
void prins_keys_learn(struct dissector *dissector, struct bytes context_id);

/* Checks a flat JWE's tag. If it is right, `plain` is the decrypted block, in scratch memory. */
enum prins_seal prins_keys_open(struct sbi_reading *reading, struct bytes context_id, const struct tape *jwe,
                                struct bytes *plain);
