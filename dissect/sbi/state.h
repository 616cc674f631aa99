/* What SBI remembers across connections. */
#pragma once

#include "dissect/core/context.h"

struct sbi_state {
    uint64_t session_hosts[256]; /* a Bloom filter of the hosts that have named a session as theirs */
    struct table prins_keys;     /* see prins_keys.c */
};

/* Made when it is first needed; NULL without memory. */
struct sbi_state *sbi_state(struct dissector *dissector);
void sbi_state_free(struct dissector *dissector);
