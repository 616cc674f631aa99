#include "dissect/connection/places.h"

#include "base/hash.h"
#include "dissect/http/http2.h"
#include "dissect/tls/tls.h"

#define LONGEST_SILENCE (7 * DAY)

static const char KIND[] = "connection/1";

struct place {
    uint64_t key;
    struct connection *connection; /* NULL before it is seen again, and once it has ended */
    struct ends ends;              /* as the probe has them, with the connection's side 0 first */
    struct buffer saved;           /* from the last run, until the connection is seen again */
    bool is_stored;
};

static void drop_place(void *context, void *entry)
{
    (void)context;
    struct place *place = entry;
    if (place->connection)
        place->connection->place = NULL;
    buffer_free(&place->saved);
}

void places_init(struct dissector *dissector)
{
    table_init(&dissector->places,
               (struct table_spec){TABLE_OF(struct place), .limit = MOST_PLACES, .on_drop = drop_place});
}

static uint64_t key_of(const struct stream *stream)
{
    struct ends reversed = ends_reversed(&stream->ends);
    return HASH_OBJECT(stream->is_decrypted, stream->ends) + HASH_OBJECT(stream->is_decrypted, reversed);
}

/* When there are too many, only the connection of a SEPP takes the place of another. */
void places_add(struct connection *connection, const struct stream *stream)
{
    struct dissector *dissector = connection->dissector;
    uint64_t key = key_of(stream);
    if (dissector->places.count >= MOST_PLACES && !connection->has_sepp)
        return;
    struct place *place = table_obtain(&dissector->places, &key, dissector->now);
    if (!place)
        return;
    drop_place(NULL, place);
    place->connection = connection;
    place->ends = stream_ends(stream, connection->is_reversed);
    connection->place = place;
}

void places_remove(struct connection *connection)
{
    struct place *place = connection->place;
    if (place && !place->is_stored)
        table_remove(&connection->dissector->places, place);
    else if (place)
        place->connection = NULL;
    connection->place = NULL;
}

static void append_ends(struct buffer *out, const struct ends *ends)
{
    buffer_append(out, (struct bytes){ends->src.bytes, sizeof ends->src.bytes});
    buffer_append(out, (struct bytes){ends->dst.bytes, sizeof ends->dst.bytes});
    buffer_append_number(out, ends->src_port, 2);
    buffer_append_number(out, ends->dst_port, 2);
}

static struct ends read_ends(struct reader *reader)
{
    struct ends ends;
    ends.src = read_ipv6(reader);
    ends.dst = read_ipv6(reader);
    ends.src_port = read_u16(reader);
    ends.dst_port = read_u16(reader);
    return ends;
}

static bool encode(const struct place *place, struct buffer *out)
{
    struct connection *connection = place->connection;
    const struct layer *layer = innermost(connection);
    bool has_tls = connection->outer.carried == CARRIES_TLS;
    if (layer->carried != CARRIES_HTTP2)
        return false;
    append_ends(out, &place->ends);
    append_ends(out, &connection->stream.ends); /* they differ after a PROXY header */
    for (int side = 0; side < 2; side++) {
        buffer_append_number(out, connection->stream.next[side], 4);
        buffer_append_number(out, connection->is_clear[side], 1);
    }
    buffer_append_number(out, has_tls, 1);
    if (has_tls && !tls_save(connection->outer.tls, out))
        return false;
    http2_save(layer->http2, out);
    return !out->failed;
}

static bool decode(struct connection *connection, const struct stream *stream, struct reader saved)
{
    struct ends ends = read_ends(&saved);
    connection->is_reversed = memcmp(&ends, &stream->ends, sizeof ends) != 0;
    connection->stream.ends = read_ends(&saved);
    connection->has_sepp = site_has_sepp(&connection->dissector->site, &connection->stream.ends);
    for (int side = 0; side < 2; side++) {
        connection->stream.next[side] = read_u32(&saved);
        connection->is_clear[side] = read_u8(&saved);
    }
    bool has_tls = read_u8(&saved);
    if (has_tls &&
        !(layer_start(&connection->outer, CARRIES_TLS) && tls_restore(connection->outer.tls, &saved)))
        return false;
    struct layer *layer = has_tls || stream->is_decrypted ? &connection->inner : &connection->outer;
    if (saved.failed || !layer_start(layer, CARRIES_HTTP2) ||
        !http2_restore(layer->http2, reader_rest(&saved)))
        return false;
    for (int side = 0; side < 2; side++) {
        connection->outer.has_missed[side] = false;
        connection->has_begun[side] = true;
        connection->is_resuming[side] = !has_tls || connection->is_clear[side];
    }
    return connection->has_worked = true;
}

void places_take_up(struct connection *connection, const struct stream *stream)
{
    uint64_t key = key_of(stream);
    struct place *place = table_find(&connection->dissector->places, &key);
    if (!place || !place->saved.size)
        return;
    struct connection fresh = *connection;
    if (!stream->opened && decode(connection, stream, reader_of(buffer_bytes(&place->saved)))) {
        places_add(connection, stream);
        return;
    }
    layer_stop(&connection->outer);
    layer_stop(&connection->inner);
    *connection = fresh;
    buffer_free(&place->saved);
}

void places_save(struct dissector *dissector, struct state_sink sink)
{
    struct buffer value = {0};
    for (struct place *place = table_oldest(&dissector->places), *next; place; place = next) {
        struct connection *connection = place->connection;
        bool has_ended =
            !connection && (!place->saved.size || dissector->now - table_touched(place) > LONGEST_SILENCE);
        next = table_newer(place);
        buffer_clear(&value);
        if (has_ended || (connection && connection->has_moved && encode(place, &value))) {
            sink.save(sink.context,
                      &(struct saved_state){KIND, place->key, dissector->now, buffer_bytes(&value)});
            place->is_stored = true;
        }
        if (connection)
            connection->has_moved = false;
        if (has_ended)
            table_remove(&dissector->places, place);
    }
    buffer_free(&value);
}

void places_restore(struct dissector *dissector, const struct saved_state *item)
{
    struct place *place =
        strcmp(item->kind, KIND) == 0 ? table_obtain(&dissector->places, &item->key, item->time) : NULL;
    if (!place || place->connection)
        return;
    buffer_clear(&place->saved);
    buffer_append(&place->saved, item->value);
    place->is_stored = true;
}

size_t places_count_unreadable(const struct dissector *dissector)
{
    size_t count = 0;
    const struct place *place;
    TABLE_EACH(place, &dissector->places) {
        struct connection *connection = place->connection;
        bool has_tls = connection && connection->outer.carried == CARRIES_TLS;
        if (connection && (has_tls || connection->has_sepp) && !connection->stream.is_decrypted)
            count += innermost(connection)->carried != CARRIES_HTTP2 ||
                     (has_tls && tls_reading(connection->outer.tls) != TLS_READING);
    }
    return count;
}
