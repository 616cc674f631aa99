#include "dissect/connection/connection.h"

#include "base/memory.h"
#include "dissect/connection/framed.h"
#include "dissect/connection/places.h"
#include "dissect/connection/recognise.h"
#include "dissect/core/other_traffic.h"
#include "dissect/tls/tls.h"

#define KEY_WAIT MINUTE

enum { MOST_CLOSED = 4096, MOST_UNDECIDED_PACKETS = 64, LONGEST_KEEP_ALIVE = 4 };

struct closed_connection {
    struct connection *key;
};

struct connection *connection_new(struct dissector *dissector, const struct stream *stream)
{
    struct connection *connection = memory_take(sizeof *connection);
    if (!connection)
        return NULL;
    bool missed[] = {!stream->from_start[0], !stream->from_start[1]};
    *connection =
        (struct connection){.dissector = dissector,
                            .stream = *stream,
                            .outer = {.connection = connection, .has_missed = {missed[0], missed[1]}},
                            .inner = {.connection = connection},
                            .has_sepp = site_has_sepp(&dissector->site, &stream->ends)};
    connection->stream.uncounted = 0;
    return connection;
}

static struct connection *begin(struct dissector *dissector, struct stream *stream, const struct frame *frame)
{
    struct connection *connection = stream->user = connection_new(dissector, stream);
    if (!connection || !dissector->places.count)
        return connection;
    places_take_up(connection, stream);
    if (connection->place && connection->outer.carried != CARRIES_TLS)
        connection_announce(connection, PROTOCOL_HTTP2, frame);
    return connection;
}

/* Takes over the packets that the probe has seen since the last call. */
static struct connection *connection_of(struct dissector *dissector, struct stream *stream,
                                        const struct frame *frame)
{
    struct connection *connection = stream->user ? stream->user : begin(dissector, stream, frame);
    if (!connection)
        return NULL;
    if (frame && !connection->stream.uncounted) {
        connection->first_uncounted = *frame;
        connection->first_uncounted.data = (struct bytes){0};
    }
    connection->stream.uncounted += stream->uncounted;
    stream->uncounted = 0;
    return connection;
}

static void count_as_other(struct connection *connection, enum traffic_kind kind)
{
    struct stream *stream = &connection->stream;
    struct ends ends = stream_ends(stream, likely_client(stream));
    enum protocol protocol = kind == TRAFFIC_TLS && !stream->is_not_http       ? PROTOCOL_TLS
                             : innermost(connection)->carried == CARRIES_HTTP1 ? PROTOCOL_HTTP1
                                                                               : PROTOCOL_COUNT;
    other_traffic_take_segments(connection->dissector, &connection->first_uncounted, &ends, kind, protocol,
                                stream->uncounted);
    stream->uncounted = 0;
    stream->is_read = false;
}

/* Gives their fate to the packets that have none, unless that is still open. The last has `fate`, if the
 * connection is read; the others are pieces. */
static void count_packets(struct connection *connection, enum fate fate, bool is_closing)
{
    struct stream *stream = &connection->stream;
    const struct layer *layer = innermost(connection);
    enum tls_reading tls =
        connection->outer.carried == CARRIES_TLS ? tls_reading(connection->outer.tls) : TLS_READING;
    bool is_unknown = layer->carried == CARRIES_UNKNOWN
                          ? layer == &connection->outer || layer->is_foreign || layer->searched
                          : layer->carried == CARRIES_HTTP1 && !connection->has_worked;
    if (!stream->uncounted || tls == TLS_WAITING)
        return;
    if (fate == FATE_PIECE && tls == TLS_NOT_READING) {
        count_as_other(connection, TRAFFIC_TLS);
    } else if (fate == FATE_PIECE && is_unknown) {
        if (is_closing || layer->is_foreign || stream->uncounted > MOST_UNDECIDED_PACKETS)
            count_as_other(connection, TRAFFIC_TCP);
    } else {
        uint64_t *fates = connection->dissector->counters->fates;
        fates[FATE_PIECE] += stream->uncounted - 1;
        fates[fate]++;
        stream->uncounted = 0;
        stream->is_read = true;
    }
}

/* A layer that is shed begins again as if it had been joined midstream. */
static void shed_heaviest(struct dissector *dissector)
{
    struct budget *budgets = dissector->budgets;
    while (budgets[STANDING_IDLE].bytes + budgets[STANDING_WORKING].bytes +
               budgets[STANDING_WORKING_SEPP].bytes >
           MOST_BUFFERED_BYTES) {
        struct budget *lowest = budgets;
        while (!lowest->bytes)
            lowest++;
        struct layer *layer = (struct layer *)budget_heaviest(lowest);
        hit_limit(dissector, LIMIT_BUFFERED_BYTES);
        layer_stop(layer);
        layer->has_missed[0] = layer->has_missed[1] = true;
    }
}

/* The maker of a clear copy may decrypt only one direction, or copy the handshake as it was. */
static struct layer *layer_of_clear_copy(struct connection *connection, int side, struct bytes data)
{
    bool was_clear = connection->is_clear[side];
    if (tls_recognise(data))
        connection->is_clear[side] = false;
    else if (!connection->has_begun[side] || begins_http2(data))
        connection->is_clear[side] = true;
    if (connection->is_clear[side] && !was_clear)
        connection->inner.has_missed[side] = !begins_http2(data);
    return connection->is_clear[side] ? &connection->inner : &connection->outer;
}

static void take_data(struct connection *connection, int side, struct bytes data, uint32_t next,
                      const struct frame *frame)
{
    struct stream *stream = &connection->stream;
    struct layer *layer =
        stream->is_decrypted ? layer_of_clear_copy(connection, side, data) : &connection->outer;
    if (connection->is_resuming[side] && stream->next[side] + (uint32_t)data.size != next)
        layer_gap(layer, side, SIZE_MAX);
    connection->is_resuming[side] = false;
    connection->has_begun[side] = connection->has_moved = true;
    stream->next[side] = next;
    layer_data(layer, side, data, frame);
}

void connection_data(struct dissector *dissector, struct stream *stream, int side, struct bytes data,
                     const struct frame *frame)
{
    struct connection *connection = connection_of(dissector, stream, frame);
    if (!connection)
        return;
    uint64_t emitted = dissector->emitted, declared = dissector->declared;
    take_data(connection, side ^ connection->is_reversed, data, stream->next[side], frame);
    bool has_emitted = dissector->emitted != emitted;
    count_packets(connection,
                  dissector->declared != declared ? FATE_UNREAD
                  : has_emitted                   ? FATE_READ
                                                  : FATE_PIECE,
                  false);
    stream->is_read = connection->stream.is_read;
    if (!stream->is_precious) {
        enum carried carried = innermost(connection)->carried;
        stream->is_precious = connection->has_worked |=
            has_emitted && (is_framed(carried) || carried == CARRIES_HTTP1);
        if (stream->is_precious && carried == CARRIES_HTTP2 && !connection->place)
            places_add(connection, stream);
    }
    tls_make_room_to_wait(dissector);
    shed_heaviest(dissector);
}

void connection_gap(struct dissector *dissector, struct stream *stream, int side, size_t lost,
                    const struct frame *frame)
{
    struct connection *connection = connection_of(dissector, stream, frame);
    if (!connection)
        return;
    side ^= connection->is_reversed;
    enum carried carried = innermost(connection)->carried;
    const struct stream *own = &connection->stream;
    if (is_framed(carried))
        emit_notice(dissector,
                    (struct notice){.kind = NOTICE_LOST,
                                    .frame = frame,
                                    .ends = stream_ends(own, side),
                                    .protocol = framed_protocol(carried),
                                    .reason = "bytes of its TCP connection are missing from the capture"});
    else if (!connection->outer.is_foreign)
        emit_notice(dissector, (struct notice){.kind = NOTICE_GAP,
                                               .stream = own,
                                               .frame = frame,
                                               .ends = stream_ends(own, likely_client(own)),
                                               .count = lost});
    layer_gap(connection->is_clear[side] ? &connection->inner : &connection->outer, side, lost);
}

void connection_overlap(struct dissector *dissector, struct stream *stream, const struct packet *segment)
{
    const struct connection *connection = stream->user;
    const struct stream *own = connection ? &connection->stream : stream;
    /* Whether TLS or HTTP matters is for the rules to say; Diameter and SIP always do. */
    bool always_matters = connection && is_framed(connection->outer.carried);
    emit_notice(dissector, (struct notice){.kind = NOTICE_OVERLAP,
                                           .stream = always_matters ? NULL : own,
                                           .frame = segment->frame,
                                           .ends = always_matters ? segment->ends
                                                                  : stream_ends(own, likely_client(own))});
}

static void declare_unfinished(struct connection *connection)
{
    const struct layer *layer = innermost(connection);
    for (int side = 0; is_framed(layer->carried) && side < 2; side++) {
        struct ends ends = stream_ends(&connection->stream, side);
        if (layer->undecided[side].size > LONGEST_KEEP_ALIVE && !layer->has_missed[side])
            declare_unread(connection->dissector, &connection->first_uncounted, &ends,
                           framed_protocol(layer->carried),
                           "a message is shorter than its length field says, or the capture ends inside it");
    }
}

static void finish(struct connection *connection)
{
    const struct stream *stream = &connection->stream;
    if (connection->outer.carried == CARRIES_TLS)
        tls_stop_waiting(connection->outer.tls);
    count_packets(connection, FATE_PIECE, true);
    declare_unfinished(connection);
    layer_stop(&connection->outer);
    layer_stop(&connection->inner);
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
    places_init(dissector);
    table_init(&dissector->closed, (struct table_spec){.key_size = size,
                                                       .entry_size = size,
                                                       .limit = MOST_CLOSED,
                                                       .lifetime = KEY_WAIT,
                                                       .on_drop = finish_closed});
}

void connection_end(struct connection *connection)
{
    struct table *closed = &connection->dissector->closed;
    bool waits =
        connection->outer.carried == CARRIES_TLS && tls_reading(connection->outer.tls) == TLS_WAITING;
    /* A tunnel ends in the midst of another connection's work, where no third may be finished to make room.
     */
    if (!waits || (connection->depth && closed->count >= MOST_CLOSED - 1) ||
        !table_add(closed, &connection, connection->dissector->now))
        finish(connection);
}

void connection_close(struct dissector *dissector, struct stream *stream)
{
    if (!stream->user) { /* it carried nothing */
        count_other(dissector->counters, TRAFFIC_TCP, stream->uncounted);
        stream->uncounted = 0;
        return;
    }
    struct connection *connection = connection_of(dissector, stream, NULL);
    stream->user = NULL;
    for (int side = 0; side < 2; side++)
        connection->stream.heard[side ^ connection->is_reversed] = stream->heard[side];
    places_remove(connection);
    connection_end(connection);
}
