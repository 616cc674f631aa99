/* What two SEPPs exchanged for PRINS: context ids, protection policies and the keys of their IPX providers.
 */
#pragma once

#include "dissect/sbi/prins.h"
#include "rules/peers.h"

enum { MOST_IPX_KEYS = 32 };

struct prins_policy {
    struct arena memory;
    LIST(struct n32_policy_ie) ies;
};

struct prins_state {
    struct prins_policy offered, selected;
    struct {
        struct text provider;
        EVP_PKEY *key;
    } ipx_keys[MOST_IPX_KEYS];
    size_t ipx_key_count;
};

/* Takes a message of the parameter exchange. */
void prins_state_learn(const struct observation *observation, struct peer *peer);
void prins_state_free(struct prins_state *state);

/* TRI_UNKNOWN if no key of that provider was exchanged. PRINS has no other algorithm than ES256. */
enum tristate prins_verify(const struct prins_state *state, const struct prins_patch *patch);
