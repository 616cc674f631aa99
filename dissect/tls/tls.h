/* TLS's record layer: stream bytes in; handshake messages and plain text out. */
#pragma once

#include "dissect/core/context.h"

struct plain_text_sink {
    void *context;
    void (*on_data)(void *context, int side, struct bytes data, const struct frame *frame);
    void (*on_gap)(void *context, int side);
};

struct tls;

void tls_init(struct dissector *dissector);

/* Whether the bytes begin with a hello, or with whole records up to their end. */
bool tls_recognise(struct bytes bytes);

/* NULL without memory. `client` is a guess, which a hello corrects. */
struct tls *tls_new(struct dissector *dissector, const struct stream *stream, int client,
                    struct plain_text_sink sink);
void tls_data(struct tls *tls, int side, struct bytes data, const struct frame *frame);

/* `lost` is 0 if the side began before the capture. */
void tls_gap(struct tls *tls, int side, size_t lost);

bool tls_is_waiting(const struct tls *tls);

/* The memory that it holds, but for the records that wait for a key, which have a limit of their own. */
size_t tls_weight(const struct tls *tls);

/* Opens the records that waited for secrets which the key log now has. */
void tls_retry_waiting(struct dissector *dissector);
void tls_free(struct tls *tls);
