/* What SBI remembers across connections. */
#pragma once

#include "dissect/core/context.h"

enum { RECENT_PLMN_TEXTS = 64 };

/* JSON text with one PLMN ID. The same few come again and again in queries. */
struct plmn_text {
    uint8_t size, bytes[41];
    struct plmn plmn;
};

struct sbi_state {
    struct plmn_text plmn_texts[RECENT_PLMN_TEXTS]; /* by their hash */
    uint64_t session_hosts[256]; /* a Bloom filter of the hosts that have named a session as theirs */
    struct table prins_keys;     /* see prins_keys.c */
};

/* Made when it is first needed; NULL without memory. */
struct sbi_state *sbi_state(struct dissector *dissector);
void sbi_state_free(struct dissector *dissector);
