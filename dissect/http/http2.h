/* HTTP/2 (RFC 9113): stream bytes in, whole requests and responses out. */
#pragma once

#include "dissect/core/context.h"
#include "dissect/http/http.h"

struct http2;

/* NULL without memory. `client` is a side; if it is only a guess, the messages correct it. */
struct http2 *http2_open(struct dissector *dissector, const struct stream *stream, int client, bool is_guess,
                         struct http_sink sink);
struct http2 *http2_new(struct dissector *dissector, const struct stream *stream, int client, bool is_guess);
void http2_data(struct http2 *http2, int side, struct bytes data, const struct frame *frame);

/* `lost` is SIZE_MAX where the number of bytes is not known. */
void http2_gap(struct http2 *http2, int side, size_t lost);

/* The memory that it holds. */
size_t http2_weight(const struct http2 *http2);

/* Emits what there is of unfinished messages. */
void http2_free(struct http2 *http2);
