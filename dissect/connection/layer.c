/* Feeds a layer's bytes to the decoder of what it carries. */
#include "dissect/connection/layer.h"

#include "base/hash.h"
#include "dissect/connection/framed.h"
#include "dissect/connection/recognise.h"
#include "dissect/core/other_traffic.h"
#include "dissect/http/http1.h"
#include "dissect/http/http2.h"
#include "dissect/sbi/sbi.h"
#include "dissect/tls/tls.h"

void layer_gap(struct layer *layer, int side, size_t lost)
{
    switch (layer->carried) {
    case CARRIES_TLS: tls_gap(layer->tls, side, lost); break;
    case CARRIES_HTTP2: http2_gap(layer->http2, side, lost); break;
    case CARRIES_HTTP1: http1_gap(layer->http1, side); break;
    case CARRIES_TUNNEL: layer_gap(&layer->tunnel->outer, side, lost); break;
    default: buffer_clear(&layer->undecided[side]); layer->has_missed[side] = true;
    }
}

void connection_announce(struct connection *connection, enum protocol protocol, const struct frame *frame)
{
    const struct stream *stream = &connection->stream;
    emit_notice(connection->dissector, (struct notice){.kind = NOTICE_RECOGNISED,
                                                       .stream = stream,
                                                       .frame = frame,
                                                       .ends = stream_ends(stream, likely_client(stream)),
                                                       .protocol = protocol});
}

static void on_tls_start(void *context, enum tls_offer offer, const struct frame *frame)
{
    struct connection *connection = context;
    struct stream *stream = &connection->stream;
    struct ends ends = stream_ends(stream, likely_client(stream));
    bool has_signalling_port = signalling_on_port(IP_TCP, service_port(&ends)) != PROTOCOL_COUNT;
    stream->is_not_http = offer == TLS_OFFERS_OTHER || (offer == TLS_OFFERS_NOTHING && has_signalling_port);
    connection_announce(connection, PROTOCOL_TLS, frame);
}

static void on_plain_text(void *context, int side, struct bytes data, const struct frame *frame)
{
    layer_data(&((struct connection *)context)->inner, side, data, frame);
}

static void on_plain_text_gap(void *context, int side)
{
    layer_gap(&((struct connection *)context)->inner, side, SIZE_MAX);
}

/* A tunnel is a connection of its own between the same ends. */
static void *open_tunnel(void *context, uint32_t http2_stream, int client)
{
    const struct connection *around = context;
    if (around->depth >= MOST_TLS_NESTING) {
        hit_limit(around->dissector, LIMIT_TLS_NESTING);
        return NULL;
    }
    struct stream stream = around->stream;
    stream.id = hash_number(stream.id, http2_stream);
    stream.opened = client == 0;
    stream.from_start[0] = stream.from_start[1] = stream.heard[0] = stream.heard[1] = true;
    stream.is_decrypted |= around->outer.carried == CARRIES_TLS;
    stream.uncounted = 0;
    struct connection *tunnel = connection_new(around->dissector, &stream);
    if (tunnel) {
        tunnel->depth = around->depth + 1;
        tunnel->has_worked = around->has_worked;
    }
    return tunnel;
}

static void on_tunnel_data(void *tunnel, int side, struct bytes data, const struct frame *frame)
{
    struct connection *connection = tunnel;
    connection->has_begun[side] |= data.size > 0;
    layer_data(&connection->outer, side, data, frame);
}

static void on_tunnel_gap(void *tunnel, int side)
{
    layer_gap(&((struct connection *)tunnel)->outer, side, SIZE_MAX);
}

static void close_tunnel(void *tunnel)
{
    struct connection *connection = tunnel;
    if (connection->outer.carried == CARRIES_UNKNOWN &&
        (connection->has_begun[0] || connection->has_begun[1]))
        declare_unread(connection->dissector, NULL, &connection->stream.ends, PROTOCOL_COUNT,
                       "a CONNECT tunnel carries a protocol that no decoder knows");
    connection_end(connection);
}

bool layer_start(struct layer *layer, enum carried carried)
{
    struct connection *connection = layer->connection;
    struct dissector *dissector = connection->dissector;
    const struct stream *stream = &connection->stream;
    bool is_inside_tls = layer == &connection->inner && connection->outer.carried == CARRIES_TLS;
    int client = is_inside_tls ? tls_client(connection->outer.tls) : likely_client(stream);
    struct http_sink http = {.on_message = sbi_dissect,
                             .context = connection,
                             .open_tunnel = open_tunnel,
                             .tunnel_data = on_tunnel_data,
                             .tunnel_gap = on_tunnel_gap,
                             .close_tunnel = close_tunnel};
    struct tls_sink tls = {connection, on_tls_start, on_plain_text, on_plain_text_gap};
    const void *decoder = layer;
    switch (carried) {
    case CARRIES_TLS: decoder = layer->tls = tls_new(dissector, stream, client, tls); break;
    case CARRIES_HTTP2:
        decoder = layer->http2 =
            http2_open(dissector, stream, client, !stream->opened && !is_inside_tls, http);
        break;
    case CARRIES_HTTP1: decoder = layer->http1 = http1_open(dissector, stream, http); break;
    case CARRIES_TUNNEL: decoder = layer->tunnel = open_tunnel(connection, 0, client); break;
    default: break;
    }
    layer->carried = decoder ? carried : CARRIES_UNKNOWN;
    return decoder != NULL;
}

static void set_weight(struct layer *layer, enum standing standing, size_t weight)
{
    struct budget *budgets = layer->connection->dissector->budgets;
    if (standing != layer->standing)
        budget_set(&budgets[layer->standing], &layer->share, 0);
    layer->standing = standing;
    budget_set(&budgets[standing], &layer->share, weight);
}

void layer_stop(struct layer *layer)
{
    switch (layer->carried) {
    case CARRIES_TLS: tls_free(layer->tls); break;
    case CARRIES_HTTP2: http2_free(layer->http2); break;
    case CARRIES_HTTP1: http1_free(layer->http1); break;
    case CARRIES_TUNNEL: connection_end(layer->tunnel); break;
    default: break;
    }
    buffer_free(&layer->undecided[0]);
    buffer_free(&layer->undecided[1]);
    set_weight(layer, STANDING_IDLE, 0);
    *layer = (struct layer){.connection = layer->connection};
}

static void weigh(struct layer *layer)
{
    struct connection *connection = layer->connection;
    size_t weight = layer->undecided[0].capacity + layer->undecided[1].capacity;
    switch (layer->carried) {
    case CARRIES_TLS: weight += tls_weight(layer->tls); break;
    case CARRIES_HTTP1: weight += http1_weight(layer->http1); break;
    case CARRIES_HTTP2:
        weight += http2_weight(layer->http2);
        connection->has_worked = connection->has_worked || http2_is_working(layer->http2);
        break;
    default: break;
    }
    set_weight(layer,
               !connection->has_worked ? STANDING_IDLE
               : connection->has_sepp  ? STANDING_WORKING_SEPP
                                       : STANDING_WORKING,
               weight);
}

/* True after an HTTP/1.1 upgrade; the bytes that follow it are for another decoder. */
static bool feed(struct layer *layer, int side, struct bytes data, const struct frame *frame,
                 struct buffer *after_upgrade)
{
    if (layer->has_missed[side] && !begins_http2(data) &&
        !(tls_recognise(data) && bytes_starts(data, "\x16")))
        layer_gap(layer, side, SIZE_MAX);
    layer->has_missed[side] = false;
    if (layer->carried == CARRIES_TLS)
        tls_data(layer->tls, side, data, frame);
    else if (layer->carried == CARRIES_HTTP2)
        http2_data(layer->http2, side, data, frame);
    else if (layer->carried == CARRIES_TUNNEL)
        on_tunnel_data(layer->tunnel, side, data, frame);
    else
        return http1_data(layer->http1, side, data, frame, after_upgrade);
    return false;
}

static void decide(struct layer *layer, int side, struct bytes *bytes, struct bytes fresh,
                   const struct frame *frame)
{
    struct connection *connection = layer->connection;
    enum carried carried = recognise(layer, side, bytes, fresh);
    if (!layer_start(layer, carried) || (carried != CARRIES_HTTP2 && carried != CARRIES_HTTP1))
        return;
    connection->stream.is_not_http = false;
    if (layer == &connection->outer || connection->outer.carried != CARRIES_TLS)
        connection_announce(connection, carried == CARRIES_HTTP2 ? PROTOCOL_HTTP2 : PROTOCOL_HTTP1, frame);
}

void layer_data(struct layer *layer, int side, struct bytes data, const struct frame *frame)
{
    struct buffer *undecided = &layer->undecided[side], after_upgrade = {0};
    struct bytes bytes = buffer_join(undecided, data);
    if (layer->carried == CARRIES_UNKNOWN)
        decide(layer, side, &bytes, data, frame);
    if (layer->carried == CARRIES_UNKNOWN || is_framed(layer->carried)) {
        buffer_keep(undecided, layer->carried ? framed_take(layer, side, bytes, frame) : bytes);
    } else if (feed(layer, side, bytes, frame, &after_upgrade)) {
        layer_stop(layer);
        *undecided = after_upgrade;
    } else if (undecided->data) {
        buffer_free(undecided);
    }
    weigh(layer);
}
