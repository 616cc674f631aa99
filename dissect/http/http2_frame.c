#include "dissect/http/http2_frame.h"

/* Senders keep to the default frame size, or near it; the bound keeps the search's buffer small. */
enum { MOST_LIKELY_LENGTH = 0xffff };

struct http2_frame http2_frame_parse(struct bytes bytes)
{
    struct reader reader = reader_of(bytes);
    struct http2_frame frame = {.length = (uint32_t)read_number(&reader, 3)};
    frame.type = read_u8(&reader);
    frame.flags = read_u8(&reader);
    frame.stream = read_u32(&reader);
    return frame;
}

static bool is_plausible(struct http2_frame frame)
{
    enum { ACK = 1 };
    bool on_request = frame.stream % 2 == 1 && frame.stream <= INT32_MAX;
    if (frame.length > MOST_LIKELY_LENGTH)
        return false;
    switch (frame.type) {
    case HTTP2_DATA:
        return on_request && !(frame.flags & ~(HTTP2_END_STREAM | HTTP2_PADDED)) &&
               (frame.length || frame.flags == HTTP2_END_STREAM);
    case HTTP2_HEADERS:
        return on_request && frame.length &&
               !(frame.flags & ~(HTTP2_END_STREAM | HTTP2_END_HEADERS | HTTP2_PADDED | HTTP2_HAS_PRIORITY));
    case HTTP2_CONTINUATION: return on_request && !(frame.flags & ~HTTP2_END_HEADERS);
    case HTTP2_PRIORITY: return on_request && !frame.flags && frame.length == 5;
    case HTTP2_RESET: return on_request && !frame.flags && frame.length == 4;
    case HTTP2_SETTINGS:
        return !frame.stream &&
               (frame.flags == ACK ? frame.length == 0
                                   : !frame.flags && frame.length % 6 == 0 && frame.length <= 96);
    case HTTP2_PING: return !frame.stream && frame.flags <= ACK && frame.length == 8;
    case HTTP2_GOAWAY: return !frame.stream && !frame.flags && frame.length >= 8;
    case HTTP2_WINDOW_UPDATE: return (on_request || !frame.stream) && !frame.flags && frame.length == 4;
    default: return false;
    }
}

enum verdict { NO, PERHAPS, YES };

/* A header is believed if it leads to two more, or by way of at most one to the very end. */
static enum verdict judge_start(struct bytes bytes)
{
    for (int seen = 0; seen < 3; seen++) {
        if (bytes.size < HTTP2_FRAME_HEADER)
            return seen == 2 || (seen && bytes.size == 0) ? YES : PERHAPS;
        struct http2_frame frame = http2_frame_parse(bytes);
        if (!is_plausible(frame))
            return NO;
        if (HTTP2_FRAME_HEADER + frame.length > bytes.size)
            return seen ? YES : PERHAPS;
        bytes = bytes_after(bytes, HTTP2_FRAME_HEADER + frame.length);
    }
    return YES;
}

bool http2_frame_find(struct bytes bytes, size_t *offset)
{
    *offset = bytes.size;
    for (size_t at = 0; (at += bytes_before(bytes_after(bytes, at), '\0').size) < bytes.size; at++) {
        enum verdict verdict = judge_start(bytes_after(bytes, at));
        if (verdict == YES || (verdict == PERHAPS && at < *offset))
            *offset = at;
        if (verdict == YES)
            return true;
    }
    return false;
}
