/* One N32-f context under PRINS: its two ids, its protection policy and the keys of the IPX providers. */
#pragma once

#include <openssl/types.h>

#include "base/arena.h"
#include "dissect/sbi/n32c.h"
#include "dissect/sbi/prins.h"
#include "rules/track/run.h"

enum { MOST_IPX_KEYS = 32 };

struct prins_policy {
    struct arena memory;
    LIST(TRACKED struct n32_policy_ie) ies;
};

struct prins_context {
    TRACKED struct prins_context *older; /* between the same two SEPPs */
    uint64_t ids[2];                     /* each SEPP's, by its place in the peer; 0 if not seen */
    uint64_t handshake;                  /* how many the peer had had when it was made */
    bool is_accepted;
    nanos exchanged;      /* the time of its last parameter exchange */
    nanos started, ended; /* `ended` is 0 until it is terminated */
    struct prins_policy offered, selected;
    struct {
        struct text provider;
        EVP_PKEY *key;
    } ipx_keys[MOST_IPX_KEYS];
    size_t ipx_key_count;
};

/* The same for both cases of its hex digits; 0 only for an empty id. */
uint64_t prins_context_id(struct bytes text);

/* Takes a message of the parameter exchange. */
void prins_context_learn(struct prins_context *context, const struct message *message);
void prins_context_add_key(struct prins_context *context, const struct n32_ipx_key *given);

/* Frees the older ones too. */
void prins_context_free(struct prins_context *context);

/* TRI_UNKNOWN if no key of that provider was exchanged. PRINS has no other algorithm than ES256. */
enum tristate prins_verify(const struct prins_context *context, const struct prins_patch *patch);
