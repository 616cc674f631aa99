/* An HPACK decoder (RFC 7541) that can go on where the start of the connection, or a part of it, was missed.
 *
 * Indexes count from the newest entry, so every entry added since the gap has its right index, and an older
 * one reads as unknown. An entry is handed out as it is kept, with its id and with what has been parsed from
 * its value. */
#pragma once

#include "base/buffer.h"
#include "base/reader.h"
#include "dissect/http/header.h"

/* All zeros is the state at the start of a connection. */
struct hpack {
    struct header *entries; /* a ring with `room` places */
    size_t room, newest, count;
    size_t size, limit; /* as RFC 7541 4.1 counts */
    bool knows_limit;
    bool is_table_unknown; /* the sender may have older entries than these */
};

/* The header is valid during the call; header_share() keeps it longer. */
typedef void hpack_visitor(void *context, const struct header *header);

/* False if the block does not decode; the table is then forgotten. */
bool hpack_decode(struct hpack *hpack, struct bytes block, hpack_visitor *visit, void *context);

/* Call it when header blocks may have been missed. */
void hpack_forget(struct hpack *hpack);

/* The table without its secrets, whose values read as unknown once it is restored. */
void hpack_save(const struct hpack *hpack, struct buffer *out);
bool hpack_restore(struct hpack *hpack, struct reader *reader);

/* The memory that it holds, roughly. */
size_t hpack_weight(const struct hpack *hpack);
void hpack_free(struct hpack *hpack);
