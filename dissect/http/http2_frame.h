/* HTTP/2's frame header (RFC 9113 4.1), and finding one in a stream that was joined in the middle. */
#pragma once

#include "base/reader.h"

#define HTTP2_PREFACE "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"

enum { HTTP2_FRAME_HEADER = 9 };

enum http2_frame_type {
    HTTP2_DATA,
    HTTP2_HEADERS,
    HTTP2_PRIORITY,
    HTTP2_RESET,
    HTTP2_SETTINGS,
    HTTP2_PUSH_PROMISE,
    HTTP2_PING,
    HTTP2_GOAWAY,
    HTTP2_WINDOW_UPDATE,
    HTTP2_CONTINUATION
};

enum { HTTP2_END_STREAM = 0x01, HTTP2_END_HEADERS = 0x04, HTTP2_PADDED = 0x08, HTTP2_HAS_PRIORITY = 0x20 };

struct http2_frame {
    uint32_t length, stream;
    uint8_t type, flags;
};

/* `bytes` has at least HTTP2_FRAME_HEADER. */
struct http2_frame http2_frame_parse(struct bytes bytes);

/* A payload without its padding, priority and promised stream. */
struct bytes http2_frame_content(struct http2_frame frame, struct bytes payload);

/* True if a frame surely begins at `*offset`. Otherwise none can begin before `*offset`. The stream may be of
 * any protocol, so one of the frames must hold a header block or a body. */
bool http2_frame_find(struct bytes bytes, size_t *offset);

/* The same in a stream that is known to be HTTP/2. */
bool http2_frame_find_next(struct bytes bytes, size_t *offset);
