#include "dissect/http/http2.h"

#include "base/hash.h"
#include "base/memory.h"
#include "dissect/http/draft.h"
#include "dissect/http/http2_frame.h"

#define STREAM_LIFETIME (5 * MINUTE)

struct exchange {
    uint32_t key; /* the stream */
    struct http_draft drafts[2];
    size_t weight; /* of the drafts, after their last frame */
    bool has_ended[2];
    struct request_note sbi;
};

struct half {
    struct buffer unread, block; /* a part of a frame; a header block that awaits its CONTINUATION */
    struct hpack hpack;
    struct http2_frame opener;   /* the frame that began the block; stream 0 if none is open */
    struct http2_frame skipping; /* a frame that is passed over; `length` is what remains of it */
    bool out_of_step, has_begun;
};

struct http2 {
    struct dissector *dissector;
    const struct stream *stream;
    struct http_sink sink;
    struct half halves[2];
    struct table exchanges;
    size_t drafts_weight;
    int client;
    bool is_client_guessed;
};

struct header_target {
    struct http2 *http2;
    struct http_draft *draft; /* NULL for trailers and promises, which only keep the table in step */
    int side;
    size_t size, allowed; /* of its fields */
};

static void learn_client(struct http2 *http2, int side)
{
    if (http2->is_client_guessed)
        http2->client = side;
    http2->is_client_guessed = false;
}

/* `frame` is NULL for a message that never ended. */
static void emit(struct http2 *http2, struct exchange *exchange, int side, const struct frame *frame)
{
    struct http_draft *draft = &exchange->drafts[side];
    if (draft->last.file) {
        struct http_message http = http_draft_message(http2->dissector, draft);
        http.stream = exchange->key;
        http.is_request = side == http2->client;
        http.is_role_guessed = http2->is_client_guessed;
        http.lacks_body_bytes |= !frame;
        struct message message = {.frame = frame ? frame : &draft->last,
                                  .ends = stream_ends(http2->stream, side),
                                  .stream = http2->stream,
                                  .protocol = PROTOCOL_HTTP2,
                                  .transaction = hash_number(http2->stream->id, exchange->key)};
        http2->sink.on_message(http2->dissector, &message, &http, &exchange->sbi);
        if (!http.is_role_guessed)
            learn_client(http2, http.is_request ? side : !side);
    }
    exchange->has_ended[side] = true;
    http_draft_free(draft);
}

static void drop_exchange(void *context, void *entry)
{
    struct http2 *http2 = context;
    int client = http2->client;
    emit(http2, entry, client, NULL);
    emit(http2, entry, !client, NULL);
    http2->drafts_weight -= ((struct exchange *)entry)->weight;
}

static void end_message(struct http2 *http2, struct exchange *exchange, int side, const struct frame *frame)
{
    if (side != http2->client)
        emit(http2, exchange, !side, NULL); /* an answer may come before all of its request */
    emit(http2, exchange, side, frame);
    if (side != http2->client && exchange->has_ended[!side] && !http2->is_client_guessed)
        table_remove(&http2->exchanges, exchange);
}

static struct exchange *exchange_for(struct http2 *http2, int side, uint32_t stream,
                                     const struct frame *frame)
{
    struct exchange *exchange = stream ? table_obtain(&http2->exchanges, &stream, frame->time) : NULL;
    if (!exchange || exchange->has_ended[side])
        return NULL;
    http_draft_note_frame(&exchange->drafts[side], frame);
    return exchange;
}

static void take_header(void *context, struct header header)
{
    struct header_target *target = context;
    if (!target->draft)
        return;
    if (bytes_starts(header.name, ":"))
        learn_client(target->http2, bytes_is(header.name, ":status") ? !target->side : target->side);
    target->size += header.name.size + header.value.size;
    if (target->size <= target->allowed)
        http_draft_add_header(target->http2->dissector, target->draft, header);
}

static bool is_interim(struct dissector *dissector, const struct http_draft *draft)
{
    unsigned status = http_draft_message(dissector, draft).status;
    release_scratch(dissector);
    return status >= 100 && status < 200;
}

static void end_block(struct http2 *http2, int side, struct bytes block, bool is_whole,
                      const struct frame *frame)
{
    struct half *half = &http2->halves[side];
    struct http2_frame opener = half->opener;
    struct exchange *exchange =
        opener.type == HTTP2_HEADERS ? exchange_for(http2, side, opener.stream, frame) : NULL;
    struct header_target target = {
        http2, exchange && !exchange->drafts[side].has_headers ? &exchange->drafts[side] : NULL, side,
        .allowed = inflation_allowed(http2->dissector, block.size)};
    if (!is_whole)
        hpack_forget(&half->hpack);
    is_whole = is_whole && hpack_decode(&half->hpack, block, take_header, &target);
    inflation_spend(http2->dissector, block.size, size_min(target.size, MOST_HEADER_BYTES));
    if (target.size > target.allowed)
        hit_limit(http2->dissector, LIMIT_INFLATION);
    buffer_clear(&half->block);
    half->opener.stream = 0;
    if (target.draft) {
        target.draft->has_headers = true;
        target.draft->lacks_headers |= !is_whole || target.size > target.allowed;
    }
    if (exchange && opener.flags & HTTP2_END_STREAM)
        end_message(http2, exchange, side, frame);
    else if (target.draft && side != http2->client && is_interim(http2->dissector, target.draft))
        http_draft_free(target.draft);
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
        end_block(http2, side, piece, false, frame);
    } else if (header.flags & HTTP2_END_HEADERS) {
        struct bytes block = buffer_join(&half->block, piece);
        end_block(http2, side, block, !half->block.failed, frame);
    } else {
        buffer_append(&half->block, piece);
    }
}

static struct bytes strip_padding(struct http2_frame header, struct bytes payload)
{
    struct reader reader = reader_of(payload);
    size_t padding = header.flags & HTTP2_PADDED ? read_u8(&reader) : 0;
    if (header.type == HTTP2_PUSH_PROMISE)
        read_skip(&reader, 4);
    if (header.type == HTTP2_HEADERS && header.flags & HTTP2_HAS_PRIORITY)
        read_skip(&reader, 5);
    return bytes_first(reader_rest(&reader), reader.left - size_min(padding, reader.left));
}

/* `payload` is NULL for a frame that was passed over. */
static void take_data(struct http2 *http2, int side, struct http2_frame header, const struct bytes *payload,
                      const struct frame *frame)
{
    struct exchange *exchange = exchange_for(http2, side, header.stream, frame);
    if (!exchange)
        return;
    if (payload)
        http_draft_add_body(http2->dissector, &exchange->drafts[side], strip_padding(header, *payload));
    else
        http_draft_lose_body(&exchange->drafts[side]);
    if (header.flags & HTTP2_END_STREAM)
        end_message(http2, exchange, side, frame);
}

static void weigh_stream(struct http2 *http2, uint32_t stream)
{
    struct exchange *exchange = table_find(&http2->exchanges, &stream);
    if (!exchange)
        return;
    http2->drafts_weight -= exchange->weight;
    exchange->weight = http_draft_weight(&exchange->drafts[0]) + http_draft_weight(&exchange->drafts[1]);
    for (http2->drafts_weight += exchange->weight; http2->drafts_weight > MOST_CONNECTION_BYTES;) {
        hit_limit(http2->dissector, LIMIT_CONNECTION_BYTES);
        table_remove(&http2->exchanges, table_oldest(&http2->exchanges));
    }
}

static void take_frame(struct http2 *http2, int side, struct http2_frame header, struct bytes payload,
                       const struct frame *frame)
{
    struct half *half = &http2->halves[side];
    if (half->opener.stream && (header.type != HTTP2_CONTINUATION || header.stream != half->opener.stream))
        end_block(http2, side, payload, false, frame);
    switch (header.type) {
    case HTTP2_DATA: take_data(http2, side, header, &payload, frame); break;
    case HTTP2_HEADERS:
    case HTTP2_PUSH_PROMISE:
        take_block_piece(http2, side, header, strip_padding(header, payload), frame);
        break;
    case HTTP2_CONTINUATION: take_block_piece(http2, side, header, payload, frame); break;
    case HTTP2_RESET: {
        struct exchange *exchange = table_find(&http2->exchanges, &header.stream);
        if (exchange)
            table_remove(&http2->exchanges, exchange);
        break;
    }
    default: break;
    }
}

static void lose_step(struct http2 *http2, int side)
{
    struct half *half = &http2->halves[side];
    half->out_of_step = half->has_begun = true;
    half->opener.stream = half->skipping.length = 0;
    buffer_clear(&half->block);
    hpack_forget(&half->hpack);
    struct exchange *exchange;
    TABLE_EACH(exchange, &http2->exchanges)
        if (exchange->drafts[side].last.file)
            http_draft_lose_body(&exchange->drafts[side]);
}

/* Each of these takes bytes off the front of `rest`, and is false if it needs more first. */

static bool pass_preface(struct http2 *http2, int side, struct bytes *rest)
{
    struct bytes preface = bytes_of(HTTP2_PREFACE), start = bytes_first(*rest, preface.size);
    if (bytes_equal(start, bytes_first(preface, start.size))) {
        if (start.size < preface.size)
            return false;
        *rest = bytes_after(*rest, preface.size);
        learn_client(http2, side);
    }
    http2->halves[side].has_begun = true;
    return true;
}

static bool regain_step(struct half *half, struct bytes *rest)
{
    size_t offset = 0;
    half->out_of_step = !http2_frame_find(*rest, &offset);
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
            http2->dissector->counters->malformed++;
        lose_step(http2, side);
    } else if (payload.size == header.length) {
        take_frame(http2, side, header, payload, frame);
        weigh_stream(http2, header.stream);
        *rest = bytes_after(*rest, HTTP2_FRAME_HEADER + payload.size);
    } else {
        return false;
    }
    return true;
}

void http2_data(struct http2 *http2, int side, struct bytes data, const struct frame *frame)
{
    struct half *half = &http2->halves[side];
    table_expire(&http2->exchanges, frame->time);
    struct bytes rest = buffer_join(&half->unread, data);
    for (bool goes_on = true; goes_on && rest.size;)
        goes_on = !half->has_begun        ? pass_preface(http2, side, &rest)
                  : half->out_of_step     ? regain_step(half, &rest)
                  : half->skipping.length ? pass_skipped(http2, side, &rest, frame)
                                          : next_frame(http2, side, &rest, frame);
    buffer_keep(&half->unread, rest);
    if (half->unread.failed)
        http2_gap(http2, side, SIZE_MAX);
}

void http2_gap(struct http2 *http2, int side, size_t lost)
{
    struct half *half = &http2->halves[side];
    if (half->has_begun && !half->out_of_step && half->unread.size >= HTTP2_FRAME_HEADER) {
        half->skipping = http2_frame_parse(buffer_bytes(&half->unread));
        half->skipping.length -= (uint32_t)(half->unread.size - HTTP2_FRAME_HEADER);
    }
    buffer_clear(&half->unread);
    /* A gap inside one DATA frame costs that body, but neither the step nor the HPACK table. */
    if (half->skipping.type != HTTP2_DATA || lost > half->skipping.length) {
        lose_step(http2, side);
        return;
    }
    half->skipping.length -= (uint32_t)lost;
    struct exchange *exchange = table_find(&http2->exchanges, &half->skipping.stream);
    if (exchange)
        http_draft_lose_body(&exchange->drafts[side]);
}

struct http2 *http2_new(struct dissector *dissector, const struct stream *stream, int client, bool is_guess)
{
    return http2_open(dissector, stream, client, is_guess, (struct http_sink){.on_message = sbi_dissect});
}

struct http2 *http2_open(struct dissector *dissector, const struct stream *stream, int client, bool is_guess,
                         struct http_sink sink)
{
    struct http2 *http2 = memory_zeroed(sizeof *http2);
    if (!http2)
        return NULL;
    *http2 = (struct http2){.dissector = dissector,
                            .stream = stream,
                            .sink = sink,
                            .client = client,
                            .is_client_guessed = is_guess};
    table_init(&http2->exchanges,
               (struct table_spec){TABLE_OF(struct exchange), BOUNDED_BY(dissector->counters, STREAMS),
                                   .lifetime = STREAM_LIFETIME, .on_drop = drop_exchange, .context = http2});
    return http2;
}

size_t http2_weight(const struct http2 *http2)
{
    size_t weight = sizeof *http2 + http2->drafts_weight + table_weight(&http2->exchanges);
    for (const struct half *half = http2->halves; half < http2->halves + 2; half++)
        weight += half->unread.capacity + half->block.capacity + hpack_weight(&half->hpack);
    return weight;
}

void http2_free(struct http2 *http2)
{
    if (!http2)
        return;
    table_clear(&http2->exchanges);
    for (int side = 0; side < 2; side++) {
        buffer_free(&http2->halves[side].unread);
        buffer_free(&http2->halves[side].block);
        hpack_free(&http2->halves[side].hpack);
    }
    free(http2);
}
