#include "dissect/http/http1.h"

#include "base/hash.h"
#include "base/memory.h"
#include "dissect/http/draft.h"

enum state { SEEKING_START, IN_HEADERS, IN_BODY, UNTIL_CLOSE, AT_CHUNK_SIZE, IN_CHUNK, IN_TRAILERS };

enum { MOST_PIPELINED = 8 };

struct half {
    enum state state;
    struct buffer unread;
    struct http_draft draft;
    uint64_t remaining;
    bool is_request;
};

struct exchange {
    struct request_note note;
    bool is_head, is_connect;
};

struct http1 {
    struct dissector *dissector;
    const struct stream *stream;
    struct http_sink sink;
    struct half halves[2];
    struct exchange exchanges[MOST_PIPELINED]; /* request n is at n % MOST_PIPELINED */
    uint32_t requests, responses;
    bool has_switched;
};

static bool is_request_line(struct bytes line)
{
    static const char *const methods[] = {"GET",  "POST",    "PUT",     "PATCH", "DELETE",
                                          "HEAD", "OPTIONS", "CONNECT", NULL};
    struct bytes method = bytes_before(bytes_first(line, sizeof "OPTIONS"), ' ');
    line = bytes_trim(bytes_before(line, '\n'));
    return bytes_is_one_of(method, methods) &&
           (bytes_ends_nocase(line, " HTTP/1.1") || bytes_ends_nocase(line, " HTTP/1.0") ||
            bytes_starts(bytes_after(line, method.size), " /"));
}

static bool is_status_line(struct bytes line)
{
    return bytes_starts(line, "HTTP/1.1 ") || bytes_starts(line, "HTTP/1.0 ");
}

bool http1_recognise(struct bytes bytes)
{
    return is_status_line(bytes) || is_request_line(bytes);
}

struct http1 *http1_open(struct dissector *dissector, const struct stream *stream, struct http_sink sink)
{
    struct http1 *http1 = memory_zeroed(sizeof *http1);
    if (http1)
        *http1 = (struct http1){.dissector = dissector, .stream = stream, .sink = sink};
    return http1;
}

static struct exchange *answered_exchange(struct http1 *http1)
{
    if (http1->requests - http1->responses > MOST_PIPELINED ||
        http1->requests == http1->responses) { /* its request is not known */
        http1->responses = http1->requests++;
        http1->exchanges[http1->responses % MOST_PIPELINED] = (struct exchange){0};
    }
    return &http1->exchanges[http1->responses % MOST_PIPELINED];
}

/* `frame` is NULL for a message that never ended. */
static void emit(struct http1 *http1, int side, const struct frame *frame)
{
    struct half *half = &http1->halves[side];
    struct http_message http = {0};
    http_draft_finish(http1->dissector, &half->draft, (struct bytes){0}, &http);
    struct exchange *exchange =
        half->is_request ? &http1->exchanges[http1->requests % MOST_PIPELINED] : answered_exchange(http1);
    if (half->is_request)
        *exchange = (struct exchange){.is_head = bytes_is(http.method, "HEAD"),
                                      .is_connect = bytes_is(http.method, "CONNECT")};
    http.is_request = half->is_request;
    http.stream = 1 + (half->is_request ? http1->requests++ : http1->responses++);
    http.lacks_body_bytes |= !frame;
    struct message message = {.frame = frame ? frame : &half->draft.last,
                              .ends = stream_ends(http1->stream, side),
                              .stream = http1->stream,
                              .protocol = PROTOCOL_HTTP1,
                              .transaction = hash_number(http1->stream->id, http.stream)};
    http1->sink.on_message(http1->dissector, &message, &http, &exchange->note);
    http_draft_free(&half->draft);
    half->state = SEEKING_START;
}

static void add_header(struct http1 *http1, struct half *half, struct bytes name, struct bytes value)
{
    struct header header;
    if (!header_copy(name, value, &header)) {
        half->draft.lacks_headers = true;
        return;
    }
    http_draft_add_header(http1->dissector, &half->draft, &header);
    header_release(&header);
}

static void take_start_line(struct http1 *http1, struct half *half, struct bytes line)
{
    if (!http1_recognise(line))
        return;
    half->is_request = !is_status_line(line);
    half->state = IN_HEADERS;
    half->draft.has_headers = true;
    struct bytes first = bytes_cut(&line, ' ');
    if (!half->is_request) {
        add_header(http1, half, bytes_of(":status"), bytes_before(line, ' '));
        return;
    }
    if (bytes_ends_nocase(bytes_first(line, line.size - 1), " HTTP/1."))
        line.size -= sizeof " HTTP/1.1" - 1; /* a raw query may hold blanks */
    if (bytes_skip(&line, "http://"))
        line = bytes_after(line, bytes_before(line, '/').size);
    add_header(http1, half, bytes_of(":method"), first);
    add_header(http1, half, bytes_of(":path"), line);
}

static void end_headers(struct http1 *http1, int side, const struct frame *frame)
{
    struct half *half = &http1->halves[side];
    half->draft.header_frame = half->draft.last;
    uint64_t status = 0;
    bytes_to_number(http_draft_value(&half->draft, HEADER_STATUS), 10, 999, &status);
    const struct exchange *asked = half->is_request ? &(struct exchange){0} : answered_exchange(http1);
    bool is_chunked = bytes_ends_nocase(http_draft_value(&half->draft, HEADER_TRANSFER_ENCODING), "chunked");
    bool has_length = bytes_to_number(http_draft_value(&half->draft, HEADER_CONTENT_LENGTH), 10, UINT64_MAX,
                                      &half->remaining);
    http1->has_switched = status == 101 || (asked->is_connect && status / 100 == 2);
    if (status / 100 == 1 || http1->has_switched) {
        http_draft_free(&half->draft);
        half->state = SEEKING_START;
    } else if (asked->is_head || status == 204 || status == 304 ||
               (!is_chunked && (has_length ? !half->remaining : half->is_request))) {
        emit(http1, side, frame);
    } else {
        half->state = is_chunked ? AT_CHUNK_SIZE : has_length ? IN_BODY : UNTIL_CLOSE;
    }
}

static void take_line(struct http1 *http1, int side, struct bytes line, const struct frame *frame)
{
    struct half *half = &http1->halves[side];
    if (half->state == SEEKING_START) {
        take_start_line(http1, half, line);
    } else if (half->state == IN_HEADERS && line.size) {
        struct bytes name = bytes_cut(&line, ':');
        add_header(http1, half, name, bytes_trim(line));
    } else if (half->state == IN_HEADERS) {
        end_headers(http1, side, frame);
    } else if (half->state == AT_CHUNK_SIZE && line.size) {
        if (!bytes_to_number(bytes_trim(bytes_before(line, ';')), 16, UINT64_MAX, &half->remaining))
            emit(http1, side, NULL);
        else
            half->state = half->remaining ? IN_CHUNK : IN_TRAILERS;
    } else if (half->state == IN_TRAILERS && !line.size) {
        emit(http1, side, frame);
    }
}

static size_t take_body(struct http1 *http1, int side, struct bytes rest, const struct frame *frame)
{
    struct half *half = &http1->halves[side];
    struct bytes piece = half->state == UNTIL_CLOSE || half->remaining > rest.size
                             ? rest
                             : bytes_first(rest, (size_t)half->remaining);
    http_draft_add_body(http1->dissector, &half->draft, piece);
    if (half->state == UNTIL_CLOSE || (half->remaining -= piece.size))
        return piece.size;
    if (half->state == IN_CHUNK)
        half->state = AT_CHUNK_SIZE;
    else
        emit(http1, side, frame);
    return piece.size;
}

bool http1_data(struct http1 *http1, int side, struct bytes data, const struct frame *frame,
                struct buffer *after)
{
    struct half *half = &http1->halves[side];
    if (half->state == SEEKING_START && http1_recognise(data))
        buffer_clear(&half->unread); /* the tail of a body whose start was lost */
    struct bytes rest = buffer_join(&half->unread, data);
    while (rest.size && !http1->has_switched) {
        http_draft_note_frame(&half->draft, frame);
        if (half->state == IN_BODY || half->state == IN_CHUNK || half->state == UNTIL_CLOSE) {
            rest = bytes_after(rest, take_body(http1, side, rest, frame));
            continue;
        }
        if (bytes_before(rest, '\n').size == rest.size)
            break;
        take_line(http1, side, bytes_trim(bytes_cut(&rest, '\n')), frame);
    }
    if (http1->has_switched)
        buffer_append(after, rest);
    buffer_keep(&half->unread, rest);
    if (half->unread.size > MOST_HEADER_BYTES && half->state != SEEKING_START)
        hit_limit(http1->dissector, LIMIT_HEADER_BYTES);
    if (half->unread.size > MOST_HEADER_BYTES || half->unread.failed)
        http1_gap(http1, side);
    return http1->has_switched;
}

void http1_gap(struct http1 *http1, int side)
{
    struct half *half = &http1->halves[side];
    half->draft.lacks_headers |= half->state == IN_HEADERS;
    if (half->state != SEEKING_START)
        emit(http1, side, NULL);
    half->draft.lacks_headers = false;
    if (!half->is_request)
        http1->responses = http1->requests; /* which answers were lost is not known */
    buffer_clear(&half->unread);
}

size_t http1_weight(const struct http1 *http1)
{
    size_t weight = sizeof *http1;
    for (int side = 0; side < 2; side++)
        weight += http1->halves[side].unread.capacity + http_draft_weight(&http1->halves[side].draft);
    return weight;
}

void http1_free(struct http1 *http1)
{
    if (!http1)
        return;
    for (int turn = 0, side = http1->halves[1].is_request; turn < 2; turn++, side = !side) {
        http1_gap(http1, side);
        http_draft_free(&http1->halves[side].draft);
        buffer_free(&http1->halves[side].unread);
    }
    free(http1);
}
