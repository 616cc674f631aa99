#include "probe/tcp.h"

#include "base/hash.h"
#include "base/memory.h"

/* Bytes that the receiver has acknowledged will not be sent again, so only the tap's delay is waited for.
 * Until a side's clock is known to agree with the other's, that can be as long as MOST_SKEW. */
#define ACKNOWLEDGED_WAIT (500 * MILLISECOND)
#define RETRANSMISSION_WAIT (10 * SECOND)
#define LINGER_TIME (10 * SECOND)
#define IDLE_TIME DAY

enum { FIN = 0x01, SYN = 0x02, RST = 0x04, ACK = 0x10, HEADER = 20 };

/* No window is this large, so a segment that far off belongs to another connection on the same ports. */
enum { MOST_DISTANCE = 1 << 30 };

struct segment {
    struct segment *next;
    const struct frame *frame; /* owned while the segment is held */
    struct bytes data;
    uint32_t missing, seq, ack;
    uint32_t frames; /* more than one if it came in fragments */
    uint8_t flags;
};

struct half {
    struct segment *held, *last_held; /* by sequence number */
    struct unconfirmed unconfirmed;
    uint32_t first, next;
    uint32_t acknowledged; /* the most that the other side has confirmed */
    bool started, ended;
    bool is_timely; /* it acknowledges bytes after they were captured, so its clock is not behind */
};

struct connection_key {
    struct ends ends;      /* the lower end first */
    uint32_t is_decrypted; /* a clear copy has the ends of its original, which may be captured too */
};

struct tcp_connection {
    struct connection_key key;
    struct stream stream;
    struct half halves[2];
    size_t held_count;
    bool is_opening; /* it has carried nothing yet */
    bool is_closed;
    bool seems_one_sided; /* the other side was waited for in vain */
};

struct reference {
    void *key;        /* the connection */
    nanos stalled_at; /* in `waiting`: when the sink was last told */
};

static int32_t distance(uint32_t from, uint32_t to)
{
    return (int32_t)(to - from);
}

static uint32_t end_of(const struct segment *segment)
{
    return segment->seq + (uint32_t)segment->data.size + segment->missing;
}

static void start_half(struct half *half, uint32_t seq)
{
    half->first = half->next = half->acknowledged = seq;
    half->started = true;
}

static void skip_to(struct tcp *tcp, struct tcp_connection *connection, int side, uint32_t seq,
                    const struct frame *frame)
{
    struct half *half = &connection->halves[side];
    size_t lost = seq - half->next;
    half->next = seq;
    unconfirmed_clear(&half->unconfirmed, &tcp->unconfirmed);
    tcp->counters->tcp_gaps++;
    tcp->sink->on_gap(tcp->sink->context, &connection->stream, side, lost, frame);
}

static void compare_repeat(struct tcp *tcp, struct tcp_connection *connection, int side,
                           const struct segment *segment)
{
    const struct half *half = &connection->halves[side];
    int32_t back = distance(segment->seq, half->next);
    /* A keep-alive may repeat the last byte with any value (RFC 9293 3.8.4). */
    bool may_be_keep_alive =
        back == 1 && segment->data.size == 1 &&
        (!connection->stream.heard[!side] || distance(half->acknowledged, half->next) <= 0);
    if (back <= 0 || !segment->data.size || may_be_keep_alive)
        return;
    enum comparison comparison = unconfirmed_compare(&half->unconfirmed, segment->data, (size_t)back);
    tcp->counters->limit_hits[LIMIT_UNCONFIRMED] += comparison == COMPARED_IN_PART;
    if (comparison == COMPARED_DIFFERENT)
        tcp->sink->on_overlap(
            tcp->sink->context, &connection->stream,
            &(struct packet){.frame = segment->frame, .ends = stream_ends(&connection->stream, side)});
}

static void deliver(struct tcp *tcp, struct tcp_connection *connection, int side,
                    const struct segment *segment, const struct frame *frame)
{
    struct half *half = &connection->halves[side];
    struct bytes fresh = bytes_after(segment->data, half->next - segment->seq);
    compare_repeat(tcp, connection, side, segment);
    if (fresh.size) {
        connection->stream.next[side] = half->next += (uint32_t)fresh.size;
        unconfirmed_add(&half->unconfirmed, fresh, &tcp->unconfirmed);
        tcp->sink->on_data(tcp->sink->context, &connection->stream, side, fresh, frame);
    }
    if (distance(half->next, end_of(segment)) > 0)
        skip_to(tcp, connection, side, end_of(segment), frame);
    if (segment->flags & FIN && half->next == end_of(segment))
        half->ended = true;
}

static bool awaits_other_side(const struct tcp_connection *connection, int side,
                              const struct segment *segment)
{
    const struct half *other = &connection->halves[!side];
    int32_t ahead = distance(other->next, segment->ack);
    if (!connection->stream.heard[!side])
        return segment->flags & ACK && connection->stream.opened && !connection->seems_one_sided &&
               !connection->stream.is_decrypted;
    return segment->flags & ACK && other->started && !other->ended && ahead > 0 && ahead < MOST_DISTANCE;
}

static bool has_hole_before(const struct half *half, const struct segment *segment)
{
    return distance(half->next, segment->seq) > 0;
}

static size_t cost_of(const struct segment *segment)
{
    return sizeof *segment + sizeof *segment->frame + segment->frame->data.size + segment->data.size;
}

static void release_first(struct tcp *tcp, struct tcp_connection *connection, int side,
                          const struct frame *frame)
{
    struct half *half = &connection->halves[side];
    struct segment *segment = half->held;
    half->held = segment->next;
    connection->held_count--;
    tcp->held_bytes -= cost_of(segment);
    connection->stream.uncounted += segment->frames;
    deliver(tcp, connection, side, segment, frame ? frame : segment->frame);
    free((void *)segment->frame);
    free(segment);
}

static bool first_is_ready(const struct tcp_connection *connection, int side)
{
    const struct half *half = &connection->halves[side];
    return half->held && !has_hole_before(half, half->held) &&
           !awaits_other_side(connection, side, half->held);
}

/* The first segment of `side` waited for `cause`, which it acknowledges. If it was captured well before it,
 * its tap's clock is behind; it cannot have been sent before its cause, so it takes that time. */
static void note_early(struct tcp *tcp, struct tcp_connection *connection, int side,
                       const struct frame *cause)
{
    struct half *half = &connection->halves[side];
    struct frame *frame = (struct frame *)half->held->frame;
    if (cause->time - frame->time < LEAST_SKEW)
        return;
    struct ends ends = stream_ends(&connection->stream, side);
    if (tcp->skew)
        skew_note_answer(tcp->skew, &ends, skew_moment(cause), skew_moment(frame));
    half->is_timely = false;
    frame->time = cause->time;
}

/* `filler` closed a hole on `side`, so it is the frame that completes what was held behind that hole. */
static void drain(struct tcp *tcp, struct tcp_connection *connection, int side, const struct frame *filler)
{
    for (;;) {
        if (first_is_ready(connection, side)) {
            release_first(tcp, connection, side, filler);
            continue;
        }
        if (!first_is_ready(connection, !side))
            break;
        if (filler)
            note_early(tcp, connection, !side, filler);
        release_first(tcp, connection, !side, NULL);
    }
    struct reference *waiting = connection->held_count ? NULL : table_find(&tcp->waiting, &connection);
    if (waiting)
        table_remove(&tcp->waiting, waiting);
}

static int longest_waiting_side(const struct tcp_connection *connection)
{
    const struct segment *a = connection->halves[0].held, *b = connection->halves[1].held;
    return !a || (b && b->frame->time < a->frame->time);
}

/* Declares lost whatever the longest-held segment waits for. */
static void give_up(struct tcp *tcp, struct tcp_connection *connection)
{
    int side = longest_waiting_side(connection);
    struct half *half = &connection->halves[side], *other = &connection->halves[!side];
    const struct segment *segment = half->held;
    if (!awaits_other_side(connection, side, segment)) {
        if (has_hole_before(half, segment))
            skip_to(tcp, connection, side, segment->seq, segment->frame);
    } else if (!connection->stream.heard[!side]) {
        connection->seems_one_sided = true;
    } else if (!other->held || distance(segment->ack, other->held->seq) >= 0) {
        skip_to(tcp, connection, !side, segment->ack, segment->frame);
    } else {
        if (has_hole_before(other, other->held))
            skip_to(tcp, connection, !side, other->held->seq, other->held->frame);
        /* It may in turn wait for bytes of this side that were lost. */
        if (has_hole_before(half, segment))
            skip_to(tcp, connection, side, segment->seq, segment->frame);
        release_first(tcp, connection, !side, NULL);
    }
    drain(tcp, connection, side, NULL);
}

static bool has_waited_enough(const struct tcp_connection *connection, nanos now)
{
    int side = longest_waiting_side(connection);
    const struct half *half = &connection->halves[side];
    bool may_be_sent_again =
        has_hole_before(half, half->held) && distance(half->acknowledged, half->held->seq) > 0;
    /* Later bytes of the other side show that those before them are not merely late. */
    bool may_be_skew = !half->is_timely && !connection->halves[!side].held &&
                       awaits_other_side(connection, side, half->held);
    return now - half->held->frame->time >= (may_be_sent_again ? RETRANSMISSION_WAIT
                                             : may_be_skew     ? MOST_SKEW
                                                               : ACKNOWLEDGED_WAIT);
}

static bool hold(struct tcp *tcp, struct tcp_connection *connection, int side, const struct segment *segment)
{
    struct half *half = &connection->halves[side];
    struct segment *copy = memory_take(sizeof *copy);
    if (!copy)
        return false;
    *copy = *segment;
    copy->frame = frame_copy_with(segment->frame, &copy->data);
    if (!copy->frame || !table_obtain(&tcp->waiting, &connection, segment->frame->time)) {
        free((void *)copy->frame);
        free(copy);
        return false;
    }
    struct segment **place =
        half->held && distance(half->last_held->seq, copy->seq) >= 0 ? &half->last_held->next : &half->held;
    while (*place && distance((*place)->seq, copy->seq) >= 0)
        place = &(*place)->next;
    copy->next = *place;
    *place = copy;
    if (!copy->next)
        half->last_held = copy;
    connection->held_count++;
    connection->stream.uncounted -= segment->frames;
    tcp->held_bytes += cost_of(copy);
    return true;
}

static void enforce_limits(struct tcp *tcp, struct tcp_connection *connection)
{
    while (connection->held_count > MOST_HELD_SEGMENTS) {
        tcp->counters->limit_hits[LIMIT_HELD_SEGMENTS]++;
        give_up(tcp, connection);
    }
    while (tcp->held_bytes > MOST_HELD_BYTES) {
        tcp->counters->limit_hits[LIMIT_HELD_BYTES]++;
        give_up(tcp, ((struct reference *)table_oldest(&tcp->waiting))->key);
    }
}

static void close_connection(struct tcp *tcp, struct tcp_connection *connection)
{
    if (connection->is_closed)
        return;
    while (connection->held_count)
        give_up(tcp, connection);
    connection->is_closed = true;
    unconfirmed_clear(&connection->halves[0].unconfirmed, &tcp->unconfirmed);
    unconfirmed_clear(&connection->halves[1].unconfirmed, &tcp->unconfirmed);
    tcp->sink->on_close(tcp->sink->context, &connection->stream);
}

/* For packets that no open connection takes: a late acknowledgement, a reset, a scan. */
static void count_stray(struct tcp *tcp, const struct tcp_connection *closed, uint32_t frames)
{
    if (closed && closed->stream.is_read)
        count_fate(tcp->counters, FATE_PIECE, frames);
    else
        count_other(tcp->counters, TRAFFIC_TCP, frames);
}

static void end_opening(struct tcp *tcp, struct tcp_connection *connection)
{
    struct reference *opening = connection->is_opening ? table_find(&tcp->opening, &connection) : NULL;
    connection->is_opening = false;
    if (opening)
        table_remove(&tcp->opening, opening);
}

static void drop_opening(void *context, void *entry)
{
    struct tcp_connection *connection = ((struct reference *)entry)->key;
    if (connection->is_opening)
        table_remove(&((struct tcp *)context)->connections, connection);
}

static void drop_connection(void *context, void *entry)
{
    struct tcp *tcp = context;
    tcp->latest = NULL;
    end_opening(tcp, entry);
    close_connection(tcp, entry);
    struct reference *closed = table_find(&tcp->closed, &entry);
    if (closed)
        table_remove(&tcp->closed, closed);
}

static void close_if_ended(struct tcp *tcp, struct tcp_connection *connection, bool was_reset, nanos now)
{
    if (connection->is_closed || !(was_reset || (connection->halves[0].ended && connection->halves[1].ended)))
        return;
    close_connection(tcp, connection);
    table_add(&tcp->closed, &connection, now);
}

void tcp_init(struct tcp *tcp, struct counters *counters, const struct probe_sink *sink, struct skew *skew)
{
    *tcp = (struct tcp){.counters = counters, .sink = sink, .skew = skew};
    table_init(&tcp->connections,
               (struct table_spec){TABLE_OF(struct tcp_connection), BOUNDED_BY(counters, CONNECTIONS),
                                   .lifetime = IDLE_TIME, .on_drop = drop_connection, .context = tcp});
    struct table_spec references = {TABLE_OF(struct reference), BOUNDED_BY(counters, CONNECTIONS)};
    table_init(&tcp->waiting, references);
    table_init(&tcp->closed, references);
    table_init(&tcp->opening, (struct table_spec){TABLE_OF(struct reference), BOUNDED_BY(counters, OPENING),
                                                  .on_drop = drop_opening, .context = tcp});
}

static int side_of(const struct tcp_connection *connection, const struct ends *ends)
{
    return memcmp(&connection->stream.ends, ends, sizeof *ends) != 0;
}

static bool begins_another(const struct tcp_connection *connection, int side, const struct segment *segment)
{
    const struct half *half = &connection->halves[side];
    if (!half->started)
        return connection->is_closed && segment->flags & SYN;
    if (segment->flags & SYN)
        return half->first != segment->seq &&
               (connection->stream.from_start[side] || !(segment->flags & ACK));
    int32_t offset = distance(half->next, segment->seq);
    return segment->data.size &&
           (offset >= MOST_DISTANCE || offset <= -MOST_DISTANCE || (connection->is_closed && offset >= 0));
}

/* The same for both directions. */
static struct ends key_of(const struct ends *ends)
{
    bool is_lower = ends->src_port != ends->dst_port ? ends->src_port < ends->dst_port
                                                     : memcmp(&ends->src, &ends->dst, sizeof ends->src) < 0;
    return is_lower ? *ends : ends_reversed(ends);
}

/* Moves precious connections away from the place where the table evicts. */
static void spare_precious(struct tcp *tcp, nanos now)
{
    enum { MOST_SPARED = 64 };
    for (int spared = 0; spared < MOST_SPARED && tcp->connections.count >= MOST_CONNECTIONS; spared++) {
        struct tcp_connection *oldest = table_oldest(&tcp->connections);
        if (!oldest->stream.is_precious || oldest->is_closed)
            return;
        table_touch(&tcp->connections, oldest, now);
    }
}

static struct tcp_connection *open_connection(struct tcp *tcp, const struct connection_key *key,
                                              const struct packet *packet, const struct segment *segment)
{
    nanos now = packet->frame->time;
    bool is_syn = segment->flags & SYN, is_answer = is_syn && segment->flags & ACK;
    if (!is_syn && !segment->data.size && !segment->missing)
        return NULL;
    spare_precious(tcp, now);
    struct tcp_connection *connection = table_add(&tcp->connections, key, now);
    if (!connection)
        return NULL;
    tcp->counters->tcp_connections++;
    if (is_syn && !is_answer && tcp->sink->on_open)
        tcp->sink->on_open(tcp->sink->context, packet);
    connection->stream =
        (struct stream){.id = HASH_OBJECT((uint64_t)now + segment->seq + key->is_decrypted, key->ends),
                        .ends = is_answer ? ends_reversed(&packet->ends) : packet->ends,
                        .opened = is_syn,
                        .is_exported = packet->is_exported,
                        .is_decrypted = packet->frame->is_decrypted};
    connection->is_opening = is_syn && table_add(&tcp->opening, &connection, now);
    return connection;
}

static struct tcp_connection *find_connection(struct tcp *tcp, const struct packet *packet,
                                              const struct segment *segment)
{
    struct connection_key key = {key_of(&packet->ends), packet->frame->is_decrypted};
    struct tcp_connection *connection = tcp->latest && memcmp(&tcp->latest->key, &key, sizeof key) == 0
                                            ? tcp->latest
                                            : table_find(&tcp->connections, &key);
    if (connection &&
        (packet->is_exported || !begins_another(connection, side_of(connection, &packet->ends), segment))) {
        table_touch(&tcp->connections, connection, packet->frame->time);
        return tcp->latest = connection;
    }
    if (connection)
        table_remove(&tcp->connections, connection);
    return open_connection(tcp, &key, packet, segment);
}

static void note_numbers(struct tcp *tcp, struct tcp_connection *connection, int side,
                         const struct segment *segment)
{
    struct half *half = &connection->halves[side], *other = &connection->halves[!side];
    bool is_syn = segment->flags & SYN;
    if (!half->started && (is_syn || segment->data.size || segment->missing || segment->flags & FIN)) {
        start_half(half, segment->seq);
        connection->stream.from_start[side] = is_syn;
    }
    if (!(segment->flags & ACK))
        return;
    if (is_syn && !other->started) {
        start_half(other, segment->ack);
        connection->stream.from_start[!side] = true;
    }
    if (other->started && distance(other->acknowledged, segment->ack) > 0) {
        other->acknowledged = segment->ack;
        half->is_timely |= distance(segment->ack, other->next) >= 0;
    }
    /* The handshake shows it too: each side answers a SYN that was captured. */
    half->is_timely |= connection->stream.from_start[!side] && connection->stream.heard[!side] &&
                       segment->ack == other->first && (is_syn || side == 0);
    if (distance(other->acknowledged, other->next) <= 0)
        unconfirmed_clear(&other->unconfirmed, &tcp->unconfirmed);
}

static bool parse_header(struct packet *packet, struct segment *segment)
{
    struct reader reader = reader_of(packet->payload);
    packet->ends.src_port = read_u16(&reader);
    packet->ends.dst_port = read_u16(&reader);
    segment->seq = read_u32(&reader);
    segment->ack = read_u32(&reader);
    size_t header = (size_t)(read_u8(&reader) >> 4) * 4;
    segment->flags = read_u8(&reader);
    if (reader.failed || header < HEADER || header > packet->payload.size + packet->missing)
        return false;
    segment->data = bytes_after(packet->payload, header);
    segment->missing = (uint32_t)(packet->payload.size + packet->missing - header - segment->data.size);
    if (segment->flags & SYN)
        segment->seq++;
    return true;
}

static void take_segment(struct tcp *tcp, struct tcp_connection *connection, int side,
                         const struct segment *segment)
{
    struct half *half = &connection->halves[side];
    bool brings_news = distance(half->next, end_of(segment)) > 0 && end_of(segment) != segment->seq;
    if (half->ended || !(brings_news || segment->flags & FIN)) {
        compare_repeat(tcp, connection, side, segment);
    } else if (!has_hole_before(half, segment) && !awaits_other_side(connection, side, segment)) {
        deliver(tcp, connection, side, segment, segment->frame);
        if (connection->held_count)
            drain(tcp, connection, side, segment->frame);
    } else if (hold(tcp, connection, side, segment)) {
        enforce_limits(tcp, connection);
    }
}

static void take_packet(struct tcp *tcp, struct tcp_connection *connection, const struct packet *packet,
                        const struct segment *segment)
{
    int side = side_of(connection, &packet->ends);
    connection->stream.uncounted += segment->frames;
    bool is_first_heard = !connection->stream.heard[side];
    connection->stream.heard[side] = true;
    if (packet->is_exported) {
        tcp->sink->on_data(tcp->sink->context, &connection->stream, side, segment->data, packet->frame);
        return;
    }
    if (segment->data.size)
        end_opening(tcp, connection);
    note_numbers(tcp, connection, side, segment);
    if (is_first_heard && connection->held_count)
        drain(tcp, connection, side, packet->frame);
    if (!(segment->flags & RST))
        take_segment(tcp, connection, side, segment);
    /* An end ignores a reset that is not at its next byte (RFC 5961); obeying one would blind the probe. */
    const struct half *half = &connection->halves[side];
    bool was_reset = segment->flags & RST && (!half->started || segment->seq == half->next + half->ended);
    close_if_ended(tcp, connection, was_reset, packet->frame->time);
}

bool tcp_input(struct tcp *tcp, struct packet *packet)
{
    struct segment segment = {
        .frame = packet->frame, .data = packet->payload, .frames = 1 + packet->earlier_frames};
    if (!packet->is_exported && !parse_header(packet, &segment))
        return false;
    struct tcp_connection *connection = find_connection(tcp, packet, &segment);
    if ((segment.flags & RST || (segment.flags & (SYN | ACK)) == (SYN | ACK)) && tcp->sink->on_answer)
        tcp->sink->on_answer(tcp->sink->context, packet, segment.flags & RST);
    if (connection && !connection->is_closed)
        take_packet(tcp, connection, packet, &segment);
    else
        count_stray(tcp, connection, segment.frames);
    return true;
}

static void tell_of_stall(struct tcp *tcp, struct reference *waiting, nanos now)
{
    struct tcp_connection *connection = waiting->key;
    const struct frame *oldest = connection->halves[longest_waiting_side(connection)].held->frame;
    if (!tcp->sink->on_stall || now - oldest->time < ACKNOWLEDGED_WAIT ||
        now - waiting->stalled_at < ACKNOWLEDGED_WAIT)
        return;
    waiting->stalled_at = now;
    tcp->sink->on_stall(tcp->sink->context, &connection->stream, oldest);
}

void tcp_expire(struct tcp *tcp, nanos now)
{
    for (struct reference *waiting = table_oldest(&tcp->waiting), *next; waiting; waiting = next) {
        struct tcp_connection *connection = waiting->key;
        next = table_newer(waiting);
        while (connection->held_count && has_waited_enough(connection, now))
            give_up(tcp, connection);
        if (connection->held_count)
            tell_of_stall(tcp, waiting, now);
        close_if_ended(tcp, connection, false, now);
    }
    for (struct reference *closed;
         (closed = table_oldest(&tcp->closed)) && now - table_touched(closed) >= LINGER_TIME;)
        table_remove(&tcp->connections, closed->key);
    table_expire(&tcp->connections, now);
}

void tcp_finish(struct tcp *tcp)
{
    table_clear(&tcp->connections);
    table_clear(&tcp->waiting);
    table_clear(&tcp->closed);
    table_clear(&tcp->opening);
    unconfirmed_pool_free(&tcp->unconfirmed);
}
