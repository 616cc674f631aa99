/* The bytes that one side of a TCP connection has sent and the other has yet to acknowledge. They may not
 * have arrived, so if they are sent again with other content, the receiver may read what the probe did not.
 */
#pragma once

#include "base/buffer.h"

struct unconfirmed {
    struct buffer newest; /* they end with the last byte delivered */
    bool lacks_older;
};

enum comparison { COMPARED_SAME, COMPARED_DIFFERENT, COMPARED_IN_PART };

/* `total` is of all connections, which share one limit. */
void unconfirmed_add(struct unconfirmed *kept, struct bytes delivered, size_t *total);
void unconfirmed_clear(struct unconfirmed *kept, size_t *total);

/* `again` begins `back` bytes before the end of what was delivered. */
enum comparison unconfirmed_compare(const struct unconfirmed *kept, struct bytes again, size_t back);
