#include "dissect/http/http2_frame.h"

#include "dissect/http/hpack.h"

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

struct bytes http2_frame_content(struct http2_frame frame, struct bytes payload)
{
    if (frame.type == HTTP2_CONTINUATION)
        return payload;
    struct reader reader = reader_of(payload);
    size_t padding = frame.flags & HTTP2_PADDED ? read_u8(&reader) : 0;
    if (frame.type == HTTP2_PUSH_PROMISE)
        read_skip(&reader, 4);
    if (frame.type == HTTP2_HEADERS && frame.flags & HTTP2_HAS_PRIORITY)
        read_skip(&reader, 5);
    return bytes_first(reader_rest(&reader), reader.left - size_min(padding, reader.left));
}

struct block_check {
    size_t count;
    bool is_wrong;
};

/* Pseudo-headers come first, and names and values are text. */
static void check_header(void *context, const struct header *header)
{
    struct block_check *check = context;
    check->is_wrong |= check->count++ == 0 && header->name.data && !bytes_starts(header->name, ":");
    check->is_wrong |= header->name.data && (!header->name.size || !bytes_is_printable(header->name));
    check->is_wrong |= !bytes_is_printable(header->value);
}

static bool is_header_block(struct bytes block)
{
    struct hpack hpack = {.is_table_unknown = true};
    struct block_check check = {0};
    bool decodes = hpack_decode(&hpack, block, check_header, &check);
    hpack_free(&hpack);
    return decodes && check.count && !check.is_wrong;
}

/* The records of databases are full of small numbers, which can pass for the headers of frames. Their content
 * does not. */
static bool shows_http(struct http2_frame frame, struct bytes payload, int *blocks_left)
{
    bool is_whole = payload.size == frame.length;
    struct bytes content = is_whole ? http2_frame_content(frame, payload) : payload,
                 start = bytes_trim(bytes_first(content, 16));
    switch (frame.type) {
    case HTTP2_HEADERS:
        return is_whole && frame.flags & HTTP2_END_HEADERS && --*blocks_left >= 0 && is_header_block(content);
    case HTTP2_DATA:
        return bytes_starts(start, "\x17\x03\x03") ||
               (start.size > 2 &&
                (bytes_starts(start, "{") || bytes_starts(start, "[{") || bytes_starts(start, "--")) &&
                bytes_is_printable(start));
    default: return false;
    }
}

enum verdict { NO, PERHAPS, YES };

/* A header is believed if it leads to two more, or by way of at most one to the very end. */
static enum verdict judge_start(struct bytes bytes, bool needs_proof, int *blocks_left)
{
    enum { ENOUGH = 3, MOST_WITHOUT_PROOF = 8 };
    for (int seen = 0; seen < ENOUGH || needs_proof; seen++) {
        if (bytes.size < HTTP2_FRAME_HEADER)
            return !needs_proof && (seen >= 2 || (seen && bytes.size == 0)) ? YES : PERHAPS;
        struct http2_frame frame = http2_frame_parse(bytes);
        if (!is_plausible(frame) || seen == MOST_WITHOUT_PROOF)
            return NO;
        struct bytes payload = bytes_first(bytes_after(bytes, HTTP2_FRAME_HEADER), frame.length);
        needs_proof = needs_proof && !shows_http(frame, payload, blocks_left);
        if (payload.size < frame.length)
            return seen && !needs_proof ? YES : PERHAPS;
        bytes = bytes_after(bytes, HTTP2_FRAME_HEADER + frame.length);
    }
    return YES;
}

static bool find_start(struct bytes bytes, size_t *offset, bool needs_proof)
{
    int blocks_left = 16; /* to be decoded, since they may overlap */
    *offset = bytes.size;
    for (size_t at = 0; (at += bytes_before(bytes_after(bytes, at), '\0').size) < bytes.size; at++) {
        enum verdict verdict = judge_start(bytes_after(bytes, at), needs_proof, &blocks_left);
        if (verdict == YES || (verdict == PERHAPS && at < *offset))
            *offset = at;
        if (verdict == YES)
            return true;
    }
    return false;
}

bool http2_frame_find(struct bytes bytes, size_t *offset)
{
    return find_start(bytes, offset, true);
}

bool http2_frame_find_next(struct bytes bytes, size_t *offset)
{
    return find_start(bytes, offset, false);
}
