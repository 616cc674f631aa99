/* What two SEPPs exchanged for PRINS: context ids, protection policies and the keys of their IPX providers.
 */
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

struct prins_state {
    struct prins_policy offered, selected;
    struct {
        struct text provider;
        EVP_PKEY *key;
    } ipx_keys[MOST_IPX_KEYS];
    size_t ipx_key_count;
};

/* Takes a message of the parameter exchange, and makes the state if need be. */
void prins_state_learn(struct prins_state **state, const struct message *message);
void prins_state_free(struct prins_state *state);

/* TRI_UNKNOWN if no key of that provider was exchanged. PRINS has no other algorithm than ES256. */
enum tristate prins_verify(const struct prins_state *state, const struct prins_patch *patch);
