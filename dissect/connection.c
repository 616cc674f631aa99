#include "dissect/connection.h"

#include "base/memory.h"
#include "dissect/diameter/diameter.h"
#include "dissect/http/http1.h"
#include "dissect/http/http2.h"
#include "dissect/http/http2_frame.h"
#include "dissect/ims/sip.h"
#include "dissect/tls/tls.h"

/* Enough for any first bytes to be told. Past the search budget, a segment must begin with a frame or record.
 */
enum { FIRST_BYTES = 32, MOST_UNDECIDED = 32 << 10, SEARCH_BUDGET = 256 << 10 };

#define KEY_WAIT MINUTE

enum { MOST_CLOSED = 4096 };

enum carried { CARRIES_UNKNOWN, CARRIES_TLS, CARRIES_HTTP2, CARRIES_HTTP1, CARRIES_DIAMETER, CARRIES_SIP };

/* The connection's own bytes, or the plain text inside its TLS. */
struct layer {
    struct budget_share share; /* first, so that it leads to its layer */
    struct connection *connection;
    enum carried carried;
    union {
        struct tls *tls;
        struct http2 *http2;
        struct http1 *http1;
    };
    struct buffer undecided[2];
    bool has_missed[2]; /* the undecided bytes are not the side's first */
    size_t searched;
};

struct connection {
    struct dissector *dissector;
    struct stream stream; /* a copy, since a connection that waits for its keys outlives the probe's */
    struct layer outer, inner;
};

struct closed_connection {
    struct connection *key;
};

static void layer_data(void *context, int side, struct bytes data, const struct frame *frame);

/* Without a SYN the higher port is taken for the client's, until a message shows better. */
static int likely_client(const struct stream *stream)
{
    return !stream->opened && stream->ends.src_port < stream->ends.dst_port;
}

static void layer_gap(struct layer *layer, int side, size_t lost)
{
    switch (layer->carried) {
    case CARRIES_TLS: tls_gap(layer->tls, side, lost == SIZE_MAX ? 0 : lost); break;
    case CARRIES_HTTP2: http2_gap(layer->http2, side, lost); break;
    case CARRIES_HTTP1: http1_gap(layer->http1, side); break;
    case CARRIES_DIAMETER:
    case CARRIES_SIP:
    case CARRIES_UNKNOWN: buffer_clear(&layer->undecided[side]); layer->has_missed[side] = true;
    }
}

static void plain_text_gap(void *context, int side)
{
    layer_gap(context, side, SIZE_MAX);
}

static enum carried recognise_start(const struct layer *layer, struct bytes bytes)
{
    if (bytes_starts(bytes, HTTP2_PREFACE))
        return CARRIES_HTTP2;
    if (layer == &layer->connection->outer && tls_recognise(bytes))
        return CARRIES_TLS;
    if (diameter_size(bytes) - 1 < MOST_FRAMED_BYTES)
        return CARRIES_DIAMETER;
    if (sip_size(bytes) && bytes_contains(bytes_before(bytes, '\n'), "SIP/2.0"))
        return CARRIES_SIP;
    return http1_recognise(bytes) ? CARRIES_HTTP1 : CARRIES_UNKNOWN;
}

/* Leaves in `bytes` what the dissector should begin with, or what is worth keeping for the next try. */
static enum carried recognise(struct layer *layer, int side, struct bytes *bytes, struct bytes fresh)
{
    struct bytes all = *bytes;
    enum carried carried = recognise_start(layer, all);
    if (carried == CARRIES_UNKNOWN && fresh.size < all.size && (carried = recognise_start(layer, fresh)))
        *bytes = fresh;
    size_t offset = 0;
    if (carried == CARRIES_UNKNOWN) {
        bool may_search = layer->searched < SEARCH_BUDGET;
        layer->searched += all.size;
        if (!may_search)
            *bytes = fresh;
        if ((may_search || bytes_before(fresh, '\0').size == 0) && http2_frame_find(*bytes, &offset))
            carried = CARRIES_HTTP2;
        else if (!may_search || all.size > MOST_UNDECIDED)
            offset = bytes->size;
        else if (all.size < FIRST_BYTES)
            offset = 0;
        *bytes = bytes_after(*bytes, offset);
    }
    layer->has_missed[side] |= bytes->size < all.size;
    return carried;
}

static void start(struct layer *layer, enum carried carried, const struct frame *frame)
{
    struct connection *connection = layer->connection;
    const struct stream *stream = &connection->stream;
    struct dissector *dissector = connection->dissector;
    int client = likely_client(stream);
    bool is_made =
        carried == CARRIES_TLS
            ? (layer->tls =
                   tls_new(dissector, stream, client,
                           (struct plain_text_sink){&connection->inner, layer_data, plain_text_gap})) != NULL
        : carried == CARRIES_HTTP2
            ? (layer->http2 = http2_new(dissector, stream, client, !stream->opened)) != NULL
            : (layer->http1 = http1_new(dissector, stream)) != NULL;
    if (!is_made)
        return;
    layer->carried = carried;
    if (layer == &connection->outer) {
        enum protocol protocol = carried == CARRIES_TLS     ? PROTOCOL_TLS
                                 : carried == CARRIES_HTTP2 ? PROTOCOL_HTTP2
                                                            : PROTOCOL_HTTP1;
        emit_notice(dissector, (struct notice){.kind = NOTICE_RECOGNISED,
                                               .stream = stream,
                                               .frame = frame,
                                               .ends = stream_ends(stream, client),
                                               .protocol = protocol});
    }
}

static void stop(struct layer *layer)
{
    switch (layer->carried) {
    case CARRIES_TLS: tls_free(layer->tls); break;
    case CARRIES_HTTP2: http2_free(layer->http2); break;
    case CARRIES_HTTP1: http1_free(layer->http1); break;
    case CARRIES_DIAMETER:
    case CARRIES_SIP:
    case CARRIES_UNKNOWN: break;
    }
    buffer_free(&layer->undecided[0]);
    buffer_free(&layer->undecided[1]);
    budget_set(&layer->connection->dissector->budget, &layer->share, 0);
    *layer = (struct layer){.connection = layer->connection};
}

static void weigh(struct layer *layer)
{
    size_t weight = layer->carried == CARRIES_TLS     ? tls_weight(layer->tls)
                    : layer->carried == CARRIES_HTTP2 ? http2_weight(layer->http2)
                    : layer->carried == CARRIES_HTTP1 ? http1_weight(layer->http1)
                                                      : 0;
    budget_set(&layer->connection->dissector->budget, &layer->share,
               weight + layer->undecided[0].capacity + layer->undecided[1].capacity);
}

/* A layer that is shed begins again as if it had been joined midstream. */
static void shed_heaviest(struct dissector *dissector)
{
    while (dissector->budget.bytes > MOST_BUFFERED_BYTES) {
        struct layer *layer = (struct layer *)budget_heaviest(&dissector->budget);
        hit_limit(dissector, LIMIT_BUFFERED_BYTES);
        stop(layer);
        layer->has_missed[0] = layer->has_missed[1] = true;
    }
}

static bool begins_connection(struct bytes bytes)
{
    static const uint8_t settings[] = {HTTP2_SETTINGS, 0, 0, 0, 0, 0};
    return bytes_starts(bytes, HTTP2_PREFACE) ||
           bytes_equal(bytes_first(bytes_after(bytes, 3), sizeof settings),
                       (struct bytes){settings, sizeof settings}) ||
           (tls_recognise(bytes) && bytes_starts(bytes, "\x16"));
}

/* True after an HTTP/1.1 upgrade; the bytes that follow it are for another dissector. */
static bool feed(struct layer *layer, int side, struct bytes data, const struct frame *frame,
                 struct buffer *after_upgrade)
{
    if (layer->has_missed[side] && !begins_connection(data))
        layer_gap(layer, side, SIZE_MAX);
    layer->has_missed[side] = false;
    if (layer->carried == CARRIES_TLS)
        tls_data(layer->tls, side, data, frame);
    if (layer->carried == CARRIES_HTTP2)
        http2_data(layer->http2, side, data, frame);
    return layer->carried == CARRIES_HTTP1 && http1_data(layer->http1, side, data, frame, after_upgrade);
}

/* Diameter and SIP give each message's size, and keep no other state. Returns the unfinished rest. */
static struct bytes take_framed(struct layer *layer, int side, struct bytes bytes, const struct frame *frame)
{
    struct dissector *dissector = layer->connection->dissector;
    struct ends ends = stream_ends(&layer->connection->stream, side);
    bool is_sip = layer->carried == CARRIES_SIP;
    size_t size;
    for (; (size = is_sip ? sip_size(bytes) : diameter_size(bytes)) && size <= bytes.size;
         bytes = bytes_after(bytes, size)) {
        if (is_sip)
            sip_emit(dissector, frame, &ends, bytes_first(bytes, size));
        else
            diameter_emit(dissector, frame, &ends, bytes_first(bytes, size));
    }
    if (bytes.size > MOST_FRAMED_BYTES)
        hit_limit(dissector, LIMIT_FRAMED_BYTES);
    dissector->counters->malformed += !size && bytes.size;
    return size && bytes.size <= MOST_FRAMED_BYTES ? bytes : bytes_after(bytes, bytes.size);
}

static void layer_data(void *context, int side, struct bytes data, const struct frame *frame)
{
    struct layer *layer = context;
    struct buffer *undecided = &layer->undecided[side], after_upgrade = {0};
    struct bytes bytes = buffer_join(undecided, data);
    if (layer->carried == CARRIES_UNKNOWN) {
        enum carried carried = recognise(layer, side, &bytes, data);
        if (carried >= CARRIES_DIAMETER)
            layer->carried = carried;
        else if (carried != CARRIES_UNKNOWN)
            start(layer, carried, frame);
    }
    if (layer->carried == CARRIES_UNKNOWN || layer->carried >= CARRIES_DIAMETER) {
        buffer_keep(undecided, layer->carried ? take_framed(layer, side, bytes, frame) : bytes);
    } else if (feed(layer, side, bytes, frame, &after_upgrade)) {
        stop(layer);
        *undecided = after_upgrade;
    } else {
        buffer_free(undecided);
    }
    weigh(layer);
}

static struct connection *connection_of(struct dissector *dissector, struct stream *stream)
{
    if (stream->user)
        return stream->user;
    struct connection *connection = stream->user = memory_zeroed(sizeof *connection);
    if (!connection)
        return NULL;
    *connection = (struct connection){
        dissector,
        *stream,
        {.connection = connection, .has_missed = {!stream->from_start[0], !stream->from_start[1]}},
        {.connection = connection}};
    return connection;
}

void connection_data(struct dissector *dissector, struct stream *stream, int side, struct bytes data,
                     const struct frame *frame)
{
    struct connection *connection = connection_of(dissector, stream);
    if (connection)
        layer_data(&connection->outer, side, data, frame);
    shed_heaviest(dissector);
}

void connection_gap(struct dissector *dissector, struct stream *stream, int side, size_t lost,
                    const struct frame *frame)
{
    struct connection *connection = connection_of(dissector, stream);
    if (!connection)
        return;
    emit_notice(dissector, (struct notice){.kind = NOTICE_GAP,
                                           .stream = stream,
                                           .frame = frame,
                                           .ends = stream_ends(stream, likely_client(stream)),
                                           .count = lost});
    layer_gap(&connection->outer, side, lost);
}

void connection_overlap(struct dissector *dissector, struct stream *stream, const struct packet *segment)
{
    const struct connection *connection = stream->user;
    /* Whether TLS or HTTP matters is for the rules to say; Diameter and SIP always do. */
    bool is_framed = connection && connection->outer.carried >= CARRIES_DIAMETER;
    emit_notice(dissector, (struct notice){.kind = NOTICE_OVERLAP,
                                           .stream = is_framed ? NULL : stream,
                                           .frame = segment->frame,
                                           .ends = is_framed ? segment->ends
                                                             : stream_ends(stream, likely_client(stream))});
}

static void finish(struct connection *connection)
{
    const struct stream *stream = &connection->stream;
    stop(&connection->outer);
    stop(&connection->inner);
    emit_notice(connection->dissector, (struct notice){.kind = NOTICE_CLOSED,
                                                       .stream = stream,
                                                       .ends = stream_ends(stream, likely_client(stream))});
    free(connection);
}

static void finish_closed(void *context, void *entry)
{
    (void)context;
    finish(((struct closed_connection *)entry)->key);
}

void connection_init(struct dissector *dissector)
{
    size_t size = sizeof(struct closed_connection);
    table_init(&dissector->closed, (struct table_spec){.key_size = size,
                                                       .entry_size = size,
                                                       .limit = MOST_CLOSED,
                                                       .lifetime = KEY_WAIT,
                                                       .on_drop = finish_closed});
}

void connection_close(struct dissector *dissector, struct stream *stream)
{
    struct connection *connection = stream->user;
    if (!connection)
        return;
    stream->user = NULL;
    connection->stream = *stream;
    bool waits = connection->outer.carried == CARRIES_TLS && tls_is_waiting(connection->outer.tls);
    if (!waits || !table_add(&dissector->closed, &connection, dissector->now))
        finish(connection);
}
