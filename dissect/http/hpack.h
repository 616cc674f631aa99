/* nghttp2's HPACK decoder, made to go on where the start of the connection, or a part of it, was missed.
 *
 * Indexes count from the newest entry, so a table filled with placeholders gives every entry added since its
 * right index, and every older one a placeholder. The table is kept larger than the sender's, which is
 * harmless: the sender never names an entry that it has evicted. */
#pragma once

#include "dissect/http/header.h"

/* All zeros is the state at the start of a connection. */
struct hpack {
    struct nghttp2_hd_inflater *inflater;
    bool is_table_unknown;
    size_t refills; /* of the table with placeholders */
};

/* The bytes are valid during the call. */
typedef void hpack_visitor(void *context, struct header header);

/* False if the block does not decode; the table is then forgotten. */
bool hpack_decode(struct hpack *hpack, struct bytes block, hpack_visitor *visit, void *context);

/* Call it when header blocks may have been missed. */
void hpack_forget(struct hpack *hpack);

/* The memory that it holds, roughly. */
size_t hpack_weight(const struct hpack *hpack);
void hpack_free(struct hpack *hpack);
