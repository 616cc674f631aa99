#include "dissect/http/http2.h"

#include "base/memory.h"
#include "dissect/http/exchanges.h"
#include "dissect/http/http2_frame.h"

struct half {
    struct buffer unread, block; /* a part of a frame; a header block that awaits its CONTINUATION */
    struct hpack hpack;
    struct http2_frame opener;   /* the frame that began the block; stream 0 if none is open */
    struct http2_frame skipping; /* a frame that is passed over; `length` is what remains of it */
    bool out_of_step, has_begun;
};

struct http2 {
    struct dissector *dissector;
    struct half halves[2];
    struct exchanges exchanges;
};

/* `block` is NULL if it is not whole. */
static void end_block(struct http2 *http2, int side, const struct bytes *block, const struct frame *frame)
{
    struct half *half = &http2->halves[side];
    struct stream_part part = {frame, half->opener.type == HTTP2_HEADERS ? half->opener.stream : 0, side,
                               half->opener.flags & HTTP2_END_STREAM};
    half->opener.stream = 0;
    exchanges_take_headers(&http2->exchanges, &part, &half->hpack, block);
    if (half->block.data || half->block.failed)
        buffer_free(&half->block);
}

static void take_block_piece(struct http2 *http2, int side, struct http2_frame header, struct bytes piece,
                             const struct frame *frame)
{
    struct half *half = &http2->halves[side];
    if (header.type != HTTP2_CONTINUATION)
        half->opener = header;
    if (!half->opener.stream) { /* its beginning was missed */
        hpack_forget(&half->hpack);
    } else if (half->block.size + piece.size > MOST_HEADER_BYTES) {
        hit_limit(http2->dissector, LIMIT_HEADER_BYTES);
        end_block(http2, side, NULL, frame);
    } else if (header.flags & HTTP2_END_HEADERS) {
        struct bytes block = buffer_join(&half->block, piece);
        end_block(http2, side, half->block.failed ? NULL : &block, frame);
    } else {
        buffer_append(&half->block, piece);
    }
}

/* `data` is NULL for a frame that was skipped. */
static void take_data(struct http2 *http2, int side, struct http2_frame header, const struct bytes *data,
                      const struct frame *frame)
{
    struct stream_part part = {frame, header.stream, side, header.flags & HTTP2_END_STREAM};
    exchanges_take_data(&http2->exchanges, &part, data);
}

static void take_frame(struct http2 *http2, int side, struct http2_frame header, struct bytes payload,
                       const struct frame *frame)
{
    struct half *half = &http2->halves[side];
    if (half->opener.stream && (header.type != HTTP2_CONTINUATION || header.stream != half->opener.stream)) {
        exchanges_declare_malformed(&http2->exchanges, side, frame,
                                    "another HTTP/2 frame interrupts a header block");
        end_block(http2, side, NULL, frame);
    }
    struct bytes content = http2_frame_content(header, payload);
    switch (header.type) {
    case HTTP2_DATA: take_data(http2, side, header, &content, frame); break;
    case HTTP2_HEADERS:
    case HTTP2_PUSH_PROMISE:
    case HTTP2_CONTINUATION: take_block_piece(http2, side, header, content, frame); break;
    case HTTP2_RESET: exchanges_reset(&http2->exchanges, header.stream); break;
    default: break;
    }
}

static void lose_step(struct http2 *http2, int side)
{
    struct half *half = &http2->halves[side];
    half->out_of_step = half->has_begun = true;
    half->opener.stream = half->skipping.length = 0;
    buffer_free(&half->block);
    hpack_forget(&half->hpack);
    exchanges_lose(&http2->exchanges, side, 0);
}

/* Each of these takes bytes off the front of `rest`, and is false if it needs more first. */

static bool pass_preface(struct http2 *http2, int side, struct bytes *rest)
{
    struct bytes preface = bytes_of(HTTP2_PREFACE), start = bytes_first(*rest, preface.size);
    if (bytes_equal(start, bytes_first(preface, start.size))) {
        if (start.size < preface.size)
            return false;
        *rest = bytes_after(*rest, preface.size);
        exchanges_learn_client(&http2->exchanges, side);
    }
    http2->halves[side].has_begun = true;
    return true;
}

static bool regain_step(struct half *half, struct bytes *rest)
{
    size_t offset = 0;
    half->out_of_step = !http2_frame_find_next(*rest, &offset);
    *rest = bytes_after(*rest, offset);
    return !half->out_of_step;
}

static bool pass_skipped(struct http2 *http2, int side, struct bytes *rest, const struct frame *frame)
{
    struct http2_frame *skipping = &http2->halves[side].skipping;
    size_t size = size_min(skipping->length, rest->size);
    *rest = bytes_after(*rest, size);
    skipping->length -= (uint32_t)size;
    if (skipping->length == 0)
        take_data(http2, side, *skipping, NULL, frame);
    return true;
}

static bool next_frame(struct http2 *http2, int side, struct bytes *rest, const struct frame *frame)
{
    if (rest->size < HTTP2_FRAME_HEADER)
        return false;
    struct http2_frame header = http2_frame_parse(*rest);
    struct bytes payload = bytes_first(bytes_after(*rest, HTTP2_FRAME_HEADER), header.length);
    header.stream &= INT32_MAX;
    if (header.type == HTTP2_DATA && header.length > MOST_BODY_BYTES) {
        hit_limit(http2->dissector, LIMIT_BODY_BYTES);
        http2->halves[side].skipping = header;
        *rest = bytes_after(*rest, HTTP2_FRAME_HEADER);
    } else if (header.type != HTTP2_DATA && header.length > MOST_HEADER_BYTES) {
        if (header.type == HTTP2_HEADERS || header.type == HTTP2_CONTINUATION)
            hit_limit(http2->dissector, LIMIT_HEADER_BYTES);
        else
            exchanges_declare_malformed(&http2->exchanges, side, frame,
                                        "an HTTP/2 frame has an impossible length");
        lose_step(http2, side);
    } else if (payload.size == header.length) {
        take_frame(http2, side, header, payload, frame);
        *rest = bytes_after(*rest, HTTP2_FRAME_HEADER + payload.size);
    } else {
        return false;
    }
    return true;
}

void http2_data(struct http2 *http2, int side, struct bytes data, const struct frame *frame)
{
    struct half *half = &http2->halves[side];
    exchanges_expire(&http2->exchanges, frame->time);
    struct bytes rest = buffer_join(&half->unread, data);
    for (bool goes_on = true; goes_on && rest.size;)
        goes_on = !half->has_begun        ? pass_preface(http2, side, &rest)
                  : half->out_of_step     ? regain_step(half, &rest)
                  : half->skipping.length ? pass_skipped(http2, side, &rest, frame)
                                          : next_frame(http2, side, &rest, frame);
    buffer_keep(&half->unread, rest);
    if (half->unread.failed)
        http2_gap(http2, side, SIZE_MAX);
    if (half->unread.data && !half->unread.size)
        buffer_free(&half->unread);
}

/* The frame that the side is in the middle of, if its header has come; `length` is what is still to come. */
static struct http2_frame unfinished_frame(const struct half *half)
{
    if (!half->has_begun || half->out_of_step || half->unread.size < HTTP2_FRAME_HEADER)
        return half->skipping;
    struct http2_frame header = http2_frame_parse(buffer_bytes(&half->unread));
    header.length -= (uint32_t)(half->unread.size - HTTP2_FRAME_HEADER);
    header.stream &= INT32_MAX;
    return header;
}

void http2_gap(struct http2 *http2, int side, size_t lost)
{
    struct half *half = &http2->halves[side];
    half->skipping = unfinished_frame(half);
    buffer_free(&half->unread);
    /* A gap inside one DATA frame costs that body, but neither the step nor the HPACK table. */
    if (half->skipping.type != HTTP2_DATA || lost > half->skipping.length) {
        lose_step(http2, side);
        return;
    }
    half->skipping.length -= (uint32_t)lost;
    if (half->skipping.stream)
        exchanges_lose(&http2->exchanges, side, half->skipping.stream);
}

struct http2 *http2_open(struct dissector *dissector, const struct stream *stream, int client, bool is_guess,
                         struct http_sink sink)
{
    struct http2 *http2 = memory_take(sizeof *http2);
    if (!http2)
        return NULL;
    *http2 = (struct http2){.dissector = dissector,
                            .exchanges = {.dissector = dissector,
                                          .stream = stream,
                                          .sink = sink,
                                          .client = client,
                                          .is_client_guessed = is_guess}};
    exchanges_init(&http2->exchanges);
    return http2;
}

/* Only the first bytes of a frame's header are kept, since its payload may hold a secret. */
static void save_half(const struct half *half, struct buffer *out)
{
    struct http2_frame unfinished = unfinished_frame(half);
    bool is_in_step =
        !half->out_of_step && !half->opener.stream && (!unfinished.length || unfinished.type == HTTP2_DATA);
    bool keeps_unread = is_in_step && (!half->has_begun || half->unread.size < HTTP2_FRAME_HEADER);
    buffer_append_number(out, is_in_step, 1);
    if (!is_in_step)
        return;
    buffer_append_number(out, half->has_begun, 1);
    buffer_append_number(out, unfinished.length, 3);
    buffer_append_number(out, keeps_unread ? half->unread.size : 0, 1);
    buffer_append(out, bytes_first(buffer_bytes(&half->unread), keeps_unread ? SIZE_MAX : 0));
    hpack_save(&half->hpack, out);
}

void http2_save(const struct http2 *http2, struct buffer *out)
{
    buffer_append_number(out, (uint64_t)http2->exchanges.client, 1);
    buffer_append_number(out, http2->exchanges.is_client_guessed || http2->exchanges.is_client_from_body, 1);
    buffer_append_number(out, http2->exchanges.has_answered, 1);
    save_half(&http2->halves[0], out);
    save_half(&http2->halves[1], out);
}

static bool restore_half(struct http2 *http2, int side, struct reader *reader)
{
    struct half *half = &http2->halves[side];
    if (!read_u8(reader)) {
        lose_step(http2, side);
        return !reader->failed;
    }
    half->has_begun = read_u8(reader);
    half->skipping = (struct http2_frame){.type = HTTP2_DATA, .length = (uint32_t)read_number(reader, 3)};
    struct bytes unread = read_bytes(reader, read_u8(reader));
    return (!half->has_begun || unread.size < HTTP2_FRAME_HEADER) && buffer_append(&half->unread, unread) &&
           hpack_restore(&half->hpack, reader);
}

bool http2_restore(struct http2 *http2, struct bytes saved)
{
    struct reader reader = reader_of(saved);
    http2->exchanges.client = read_u8(&reader) & 1;
    http2->exchanges.is_client_guessed = read_u8(&reader);
    http2->exchanges.has_answered = read_u8(&reader);
    if (restore_half(http2, 0, &reader) && restore_half(http2, 1, &reader))
        return true;
    http2->exchanges.is_client_guessed = true;
    http2_gap(http2, 0, SIZE_MAX);
    http2_gap(http2, 1, SIZE_MAX);
    return false;
}

bool http2_is_working(const struct http2 *http2)
{
    return http2->exchanges.has_answered;
}

size_t http2_weight(const struct http2 *http2)
{
    size_t weight = sizeof *http2 + exchanges_weight(&http2->exchanges);
    for (const struct half *half = http2->halves; half < http2->halves + 2; half++)
        weight += half->unread.capacity + half->block.capacity + hpack_weight(&half->hpack);
    return weight;
}

void http2_free(struct http2 *http2)
{
    if (!http2)
        return;
    exchanges_finish(&http2->exchanges);
    for (int side = 0; side < 2; side++) {
        buffer_free(&http2->halves[side].unread);
        buffer_free(&http2->halves[side].block);
        hpack_free(&http2->halves[side].hpack);
    }
    free(http2);
}
