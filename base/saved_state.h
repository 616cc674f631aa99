/* State that a live run saves in the store, so that the next run can go on from it. */
#pragma once

#include "base/clock.h"

struct saved_state {
    /* Names the owner and the layout, as in "tls-connection/1"; a string constant. An owner skips kinds that
     * it does not know, so a new layout takes a new name. */
    const char *kind;
    uint64_t key;       /* tells the items of one kind apart, and is the same in every run; see hash.h */
    nanos time;         /* packet time; an item that is not saved again for five weeks is removed */
    struct bytes value; /* never a secret; empty removes the item */
};

/* Takes a copy of the item, which replaces the one of the same kind and key. */
struct state_sink {
    void *context;
    void (*save)(void *context, const struct saved_state *item);
};
