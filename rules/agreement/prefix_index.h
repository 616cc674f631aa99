/* Finds the networks that own the longest prefix of a key, in logarithmic time. A key is an IP address, or
 * anything else that is written as 128 bits. */
#pragma once

#include "base/address.h"
#include "base/arena.h"

struct network;

/* The networks that list one prefix. */
struct owners {
    const struct network *const *items; /* in the order in which they were added; never empty */
    size_t count;
    const struct owners *wider; /* those of the next shorter prefix that holds this one; NULL if none does */
    struct prefix prefix;       /* with its host bits cleared */
};

/* All zeros is an empty index. */
struct prefix_index {
    struct buffer pending;
    struct owners *entries; /* by first key, the wider first */
    size_t count;
};

/* Add all prefixes of one owner before those of the next. */
void prefix_index_add(struct prefix_index *index, struct prefix prefix, const struct network *owner);

/* Ends the adding. From here on the index lives in `memory`. False without memory. */
bool prefix_index_build(struct prefix_index *index, struct arena *memory);

/* NULL if no prefix holds the key. */
const struct owners *prefix_index_find(const struct prefix_index *index, const struct address *key);
