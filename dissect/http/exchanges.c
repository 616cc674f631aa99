#include "dissect/http/exchanges.h"

#include "base/hash.h"

#define STREAM_LIFETIME (5 * MINUTE)

/* A table that grew past this in a burst is given back when it is empty. */
enum { MOST_IDLE_BYTES = 16 << 10 };

struct open_exchange {
    uint32_t key; /* the stream */
    bool has_ended[2];
    bool is_connect;
    struct http_draft drafts[2];
    size_t weight; /* of the drafts, after their last frame */
    struct request_note note;
};

/* It may be idle for weeks, so it does not expire. */
struct connect_tunnel {
    uint32_t key;
    bool has_ended[2];
    void *user; /* the sink's */
};

void exchanges_learn_client(struct exchanges *exchanges, int side)
{
    if (exchanges->is_client_guessed || exchanges->is_client_from_body)
        exchanges->client = side;
    exchanges->is_client_guessed = exchanges->is_client_from_body = false;
}

/* `frame` is NULL for a message that never ended. */
static void emit(struct exchanges *exchanges, struct open_exchange *exchange, int side,
                 const struct frame *frame, struct bytes last_piece)
{
    struct http_draft *draft = &exchange->drafts[side];
    exchange->has_ended[side] = true;
    if (!draft->last.file)
        return;
    struct http_message http = {.stream = exchange->key,
                                .is_request = side == exchanges->client,
                                .is_role_guessed = exchanges->is_client_guessed};
    http_draft_finish(exchanges->dissector, draft, last_piece, &http);
    http.lacks_body_bytes |= !frame;
    struct message message;
    CLEAR_OBJECT(message);
    message.frame = frame ? frame : &draft->last;
    message.ends = stream_ends(exchanges->stream, side);
    message.stream = exchanges->stream;
    message.protocol = PROTOCOL_HTTP2;
    message.transaction = hash_number(exchanges->stream->id, exchange->key);
    exchanges->sink.on_message(exchanges->dissector, &message, &http, &exchange->note);
    if (exchanges->is_client_guessed && !http.is_role_guessed) {
        exchanges_learn_client(exchanges, http.is_request ? side : !side);
        exchanges->is_client_from_body = true;
    }
    http_draft_free(draft);
}

static void emit_unfinished(struct exchanges *exchanges, struct open_exchange *exchange, int side)
{
    if (!exchange->has_ended[side])
        emit(exchanges, exchange, side, NULL, (struct bytes){0});
}

static void drop_exchange(void *context, void *entry)
{
    struct exchanges *exchanges = context;
    struct open_exchange *exchange = entry;
    int client = exchanges->client;
    emit_unfinished(exchanges, exchange, client);
    emit_unfinished(exchanges, exchange, !client);
    exchanges->drafts_weight -= exchange->weight;
    exchanges->latest = NULL;
}

static void drop_tunnel(void *context, void *entry)
{
    const struct exchanges *exchanges = context;
    const struct connect_tunnel *tunnel = entry;
    if (tunnel->user)
        exchanges->sink.close_tunnel(tunnel->user);
}

void exchanges_init(struct exchanges *exchanges)
{
    struct counters *counters = exchanges->dissector->counters;
    table_init(&exchanges->open,
               (struct table_spec){TABLE_OF(struct open_exchange), BOUNDED_BY(counters, STREAMS),
                                   .lifetime = STREAM_LIFETIME, .on_drop = drop_exchange,
                                   .context = exchanges});
    table_init(&exchanges->tunnels,
               (struct table_spec){TABLE_OF(struct connect_tunnel), BOUNDED_BY(counters, CONNECT_TUNNELS),
                                   .on_drop = drop_tunnel, .context = exchanges});
}

static void weigh(struct exchanges *exchanges, struct open_exchange *exchange)
{
    exchanges->drafts_weight -= exchange->weight;
    exchange->weight = http_draft_weight(&exchange->drafts[0]) + http_draft_weight(&exchange->drafts[1]);
    for (exchanges->drafts_weight += exchange->weight; exchanges->drafts_weight > MOST_CONNECTION_BYTES;) {
        hit_limit(exchanges->dissector, LIMIT_CONNECTION_BYTES);
        table_remove(&exchanges->open, table_oldest(&exchanges->open));
    }
}

static void end_message(struct exchanges *exchanges, struct open_exchange *exchange,
                        const struct stream_part *part, struct bytes last_piece)
{
    int side = part->side;
    if (side != exchanges->client) {
        exchanges->has_answered |= exchange->has_ended[!side];
        emit_unfinished(exchanges, exchange, !side); /* an answer may come before all of its request */
    }
    emit(exchanges, exchange, side, part->frame, last_piece);
    if (side != exchanges->client && exchange->has_ended[!side] && !exchanges->is_client_guessed)
        table_remove(&exchanges->open, exchange);
    else
        weigh(exchanges, exchange);
}

/* NULL if that side's message has ended. */
static struct open_exchange *exchange_for(struct exchanges *exchanges, const struct stream_part *part)
{
    struct open_exchange *exchange = exchanges->latest;
    if (exchange && exchange->key == part->stream)
        table_touch(&exchanges->open, exchange, part->frame->time);
    else
        exchange = part->stream ? table_obtain(&exchanges->open, &part->stream, part->frame->time) : NULL;
    exchanges->latest = exchange;
    if (!exchange || exchange->has_ended[part->side])
        return NULL;
    http_draft_note_frame(&exchange->drafts[part->side], part->frame);
    return exchange;
}

static struct connect_tunnel *open_tunnel(struct exchanges *exchanges, const struct stream_part *part)
{
    struct connect_tunnel *tunnel = table_obtain(&exchanges->tunnels, &part->stream, part->frame->time);
    if (tunnel && !tunnel->user && exchanges->sink.open_tunnel)
        tunnel->user = exchanges->sink.open_tunnel(exchanges->sink.context, part->stream, exchanges->client);
    return tunnel;
}

static void close_tunnel(struct exchanges *exchanges, uint32_t stream)
{
    struct connect_tunnel *tunnel = table_find(&exchanges->tunnels, &stream);
    if (tunnel)
        table_remove(&exchanges->tunnels, tunnel);
}

struct header_target {
    struct exchanges *exchanges;
    struct http_draft *draft; /* NULL for trailers and promises, which only keep the table in step */
    int side;
    size_t size, allowed; /* of its fields */
};

static void take_header(void *context, const struct header *header)
{
    struct header_target *target = context;
    if (!target->draft)
        return;
    if ((target->exchanges->is_client_guessed || target->exchanges->is_client_from_body) &&
        bytes_starts(header->name, ":"))
        exchanges_learn_client(target->exchanges, header->id == HEADER_STATUS ? !target->side : target->side);
    target->size += header->name.size + header->value.size;
    if (target->size <= target->allowed)
        http_draft_add_header(target->exchanges->dissector, target->draft, header);
}

void exchanges_declare_malformed(struct exchanges *exchanges, int side, const struct frame *frame,
                                 const char *reason)
{
    struct ends ends = stream_ends(exchanges->stream, side);
    declare_malformed(exchanges->dissector, frame, &ends, PROTOCOL_HTTP2, reason);
}

static void decode_block(struct header_target *target, struct hpack *hpack, const struct bytes *block,
                         const struct frame *frame)
{
    struct dissector *dissector = target->exchanges->dissector;
    size_t packed = block ? block->size : 0;
    target->allowed = inflation_allowed(dissector, packed);
    if (!block)
        hpack_forget(hpack);
    bool knew_table = !hpack->is_table_unknown;
    bool is_whole = block && hpack_decode(hpack, *block, take_header, target);
    if (knew_table && !is_whole)
        exchanges_declare_malformed(target->exchanges, target->side, frame,
                                    "an HTTP/2 header block is malformed");
    inflation_spend(dissector, packed, size_min(target->size, MOST_HEADER_BYTES));
    if (target->size > target->allowed)
        hit_limit(dissector, LIMIT_INFLATION);
    if (!target->draft)
        return;
    target->draft->has_headers = true;
    target->draft->header_frame = target->draft->last;
    target->draft->lacks_headers |= !is_whole || target->size > target->allowed;
}

/* Whether a message ends with its headers, since what follows on its stream is a tunnel (RFC 9113 8.5). */
static bool begins_tunnel(struct exchanges *exchanges, struct open_exchange *exchange,
                          const struct stream_part *part)
{
    struct http_draft *draft = &exchange->drafts[part->side];
    if (part->side == exchanges->client) {
        exchange->is_connect = bytes_is(http_draft_value(draft, HEADER_METHOD), "CONNECT");
        if (exchange->is_connect)
            open_tunnel(exchanges, part);
        return exchange->is_connect;
    }
    struct bytes status = http_draft_value(draft, HEADER_STATUS);
    if (bytes_starts(status, "1")) { /* the final response follows */
        http_draft_free(draft);
        return false;
    }
    bool is_refusal = status.size && !bytes_starts(status, "2");
    if (exchange->is_connect && is_refusal)
        close_tunnel(exchanges, part->stream);
    return exchange->is_connect && !is_refusal;
}

void exchanges_take_headers(struct exchanges *exchanges, const struct stream_part *part, struct hpack *hpack,
                            const struct bytes *block)
{
    struct open_exchange *exchange = exchange_for(exchanges, part);
    struct header_target target = {.exchanges = exchanges, .side = part->side};
    if (exchange && !exchange->drafts[part->side].has_headers)
        target.draft = &exchange->drafts[part->side];
    decode_block(&target, hpack, block, part->frame);
    if (!exchange)
        return;
    if (part->is_last && exchange->is_connect)
        close_tunnel(exchanges, part->stream);
    if (part->is_last || (target.draft && begins_tunnel(exchanges, exchange, part)))
        end_message(exchanges, exchange, part, (struct bytes){0});
    else
        weigh(exchanges, exchange);
}

static void take_tunnel_data(struct exchanges *exchanges, struct connect_tunnel *tunnel,
                             const struct stream_part *part, const struct bytes *data)
{
    table_touch(&exchanges->tunnels, tunnel, part->frame->time);
    if (tunnel->user && !data)
        exchanges->sink.tunnel_gap(tunnel->user, part->side);
    else if (tunnel->user && data->size)
        exchanges->sink.tunnel_data(tunnel->user, part->side, *data, part->frame);
    tunnel->has_ended[part->side] |= part->is_last;
    if (tunnel->has_ended[0] && tunnel->has_ended[1])
        table_remove(&exchanges->tunnels, tunnel);
}

/* Where the CONNECT was missed, a TLS record on a stream without headers shows the tunnel. */
static bool is_joined_tunnel(const struct exchanges *exchanges, uint32_t stream, struct bytes data)
{
    return (bytes_starts(data, "\x17\x03\x03") || bytes_starts(data, "\x16\x03")) &&
           !table_find(&exchanges->open, &stream);
}

void exchanges_take_data(struct exchanges *exchanges, const struct stream_part *part,
                         const struct bytes *data)
{
    struct connect_tunnel *tunnel = table_find(&exchanges->tunnels, &part->stream);
    if (!tunnel && data && is_joined_tunnel(exchanges, part->stream, *data))
        tunnel = open_tunnel(exchanges, part);
    if (tunnel) {
        take_tunnel_data(exchanges, tunnel, part, data);
        return;
    }
    struct open_exchange *exchange = exchange_for(exchanges, part);
    if (!exchange)
        return;
    if (!data)
        http_draft_lose_body(&exchange->drafts[part->side]);
    if (part->is_last) {
        end_message(exchanges, exchange, part, data ? *data : (struct bytes){0});
        return;
    }
    if (data)
        http_draft_add_body(exchanges->dissector, &exchange->drafts[part->side], *data);
    weigh(exchanges, exchange);
}

void exchanges_reset(struct exchanges *exchanges, uint32_t stream)
{
    struct open_exchange *exchange = table_find(&exchanges->open, &stream);
    if (exchange)
        table_remove(&exchanges->open, exchange);
    close_tunnel(exchanges, stream);
}

void exchanges_lose(struct exchanges *exchanges, int side, uint32_t stream)
{
    struct open_exchange *exchange;
    TABLE_EACH(exchange, &exchanges->open)
        if ((!stream || exchange->key == stream) && exchange->drafts[side].last.file)
            http_draft_lose_body(&exchange->drafts[side]);
    const struct connect_tunnel *tunnel;
    TABLE_EACH(tunnel, &exchanges->tunnels)
        if ((!stream || tunnel->key == stream) && tunnel->user)
            exchanges->sink.tunnel_gap(tunnel->user, side);
}

void exchanges_expire(struct exchanges *exchanges, nanos now)
{
    if (exchanges->open.count)
        table_expire(&exchanges->open, now);
    else if (table_weight(&exchanges->open) > MOST_IDLE_BYTES)
        table_clear(&exchanges->open);
}

size_t exchanges_weight(const struct exchanges *exchanges)
{
    return exchanges->drafts_weight + table_weight(&exchanges->open) + table_weight(&exchanges->tunnels);
}

void exchanges_finish(struct exchanges *exchanges)
{
    table_clear(&exchanges->open);
    table_clear(&exchanges->tunnels);
}
