/* HTTP/2 (RFC 9113): stream bytes in, whole requests and responses out. */
#pragma once

#include "dissect/core/context.h"
#include "dissect/http/http.h"

struct http2;

/* NULL without memory. `client` is a side; if it is only a guess, the messages correct it. */
struct http2 *http2_open(struct dissector *dissector, const struct stream *stream, int client, bool is_guess,
                         struct http_sink sink);
void http2_data(struct http2 *http2, int side, struct bytes data, const struct frame *frame);

/* `lost` is SIZE_MAX where the number of bytes is not known. */
void http2_gap(struct http2 *http2, int side, size_t lost);

/* What is needed to go on after a restart: the roles, each side's place among its frames, and the HPACK
 * tables without their secrets. Restore it into a new connection, which reads as joined midstream if that
 * fails. */
void http2_save(const struct http2 *http2, struct buffer *out);
bool http2_restore(struct http2 *http2, struct bytes saved);

/* Whether it has carried a request and its response. */
bool http2_is_working(const struct http2 *http2);

/* The memory that it holds. */
size_t http2_weight(const struct http2 *http2);

/* Emits what there is of unfinished messages. */
void http2_free(struct http2 *http2);
