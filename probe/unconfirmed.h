/* The bytes that one side of a TCP connection has sent and the other has yet to acknowledge. They may not
 * have arrived, so if they are sent again with other content, the receiver may read what the probe did not.
 */
#pragma once

#include "base/buffer.h"

struct unconfirmed {
    struct buffer newest; /* they end with the last byte delivered */
    bool lacks_older;
};

/* What all connections share: one limit, and a few emptied buffers, which spare an allocation a segment. */
struct unconfirmed_pool {
    size_t bytes, spare_count;
    struct buffer spares[4];
};

enum comparison { COMPARED_SAME, COMPARED_DIFFERENT, COMPARED_IN_PART };

void unconfirmed_add(struct unconfirmed *kept, struct bytes delivered, struct unconfirmed_pool *pool);
void unconfirmed_clear(struct unconfirmed *kept, struct unconfirmed_pool *pool);
void unconfirmed_pool_free(struct unconfirmed_pool *pool);

/* `again` begins `back` bytes before the end of what was delivered. */
enum comparison unconfirmed_compare(const struct unconfirmed *kept, struct bytes again, size_t back);
