/* HTTP/1.1 (RFC 9112), over which some cores run their services. */
#pragma once

#include "dissect/core/context.h"
#include "dissect/http/http.h"

struct http1;

/* Whether the bytes begin with a request line or a status line. */
bool http1_recognise(struct bytes bytes);

/* NULL without memory. */
struct http1 *http1_open(struct dissector *dissector, const struct stream *stream, struct http_sink sink);

/* True once the connection has turned to another protocol (an upgrade, or a CONNECT); the bytes that follow
 * are then appended to `after`. */
bool http1_data(struct http1 *http1, int side, struct bytes data, const struct frame *frame,
                struct buffer *after);
void http1_gap(struct http1 *http1, int side);

/* The memory that it holds. */
size_t http1_weight(const struct http1 *http1);

/* Emits a message that only the end of the connection ends. */
void http1_free(struct http1 *http1);
