#include "probe/sctp.h"

#include <stdlib.h>

#include "base/hash.h"

#define RETRY_TIME (30 * SECOND)

enum { CHUNK_DATA = 0, CHUNK_SACK = 3, CHUNK_I_DATA = 64, ENDS = 1, BEGINS = 2, UNORDERED = 4 };

/* Where a piece stands. DATA chunks of one message have consecutive TSNs in their association (RFC 9260 6.9);
 * I-DATA chunks are numbered inside their message (RFC 8260 2.1). */
struct place {
    uint64_t series;
    uint32_t number;
};

/* A chunk that was seen. It keeps its frame while its message is not whole. */
struct chunk {
    uint64_t key;
    uint64_t fingerprint;
    struct frame *frame;
    struct bytes piece; /* stored behind the frame */
    struct ends ends;
    uint32_t ppid;
    uint8_t flags;
};

static void drop_piece(struct sctp *sctp, struct chunk *chunk)
{
    if (chunk->frame)
        sctp->bytes -= chunk->frame->data.size + chunk->piece.size;
    free(chunk->frame);
    chunk->frame = NULL;
}

static void give_up(void *context, void *entry)
{
    struct sctp *sctp = context;
    struct chunk *chunk = entry;
    if (!chunk->frame)
        return;
    sctp->counters->fragments_incomplete += (chunk->flags & BEGINS) != 0;
    sctp->sink->on_lost(sctp->sink->context, chunk->frame, &chunk->ends,
                        "a part of its SCTP message is missing");
    drop_piece(sctp, chunk);
}

void sctp_start(struct sctp *sctp, struct counters *counters, const struct probe_sink *sink)
{
    *sctp = (struct sctp){.counters = counters, .sink = sink};
    sctp_gaps_init(&sctp->gaps, counters, sink);
    table_init(&sctp->chunks,
               (struct table_spec){TABLE_OF(struct chunk), .limit = MOST_TRANSACTIONS, .lifetime = RETRY_TIME,
                                   .on_drop = give_up, .context = sctp});
}

static enum fate deliver(const struct sctp *sctp, const struct packet *packet, struct bytes message,
                         uint32_t ppid)
{
    struct packet whole = *packet;
    whole.payload = message;
    whole.missing = 0;
    return sctp->sink->on_sctp_message(sctp->sink->context, &whole, ppid);
}

static enum fate declare_lost(const struct sctp *sctp, const struct packet *packet, const char *reason)
{
    sctp->sink->on_lost(sctp->sink->context, packet->frame, &packet->ends, reason);
    return FATE_UNREAD;
}

static struct chunk *piece_at(const struct sctp *sctp, uint64_t series, uint32_t number)
{
    uint64_t key = hash_number(series, number);
    struct chunk *chunk = table_find(&sctp->chunks, &key);
    return chunk && chunk->frame ? chunk : NULL;
}

/* The pieces of the message that has one at this place; none while any is missing. */
static size_t gather(const struct sctp *sctp, struct place place, struct chunk *pieces[MOST_SCTP_PIECES])
{
    struct chunk *chunk = piece_at(sctp, place.series, place.number);
    for (size_t back = 0; chunk && !(chunk->flags & BEGINS); back++)
        chunk = back < MOST_SCTP_PIECES ? piece_at(sctp, place.series, --place.number) : NULL;
    for (size_t count = 0; chunk; chunk = piece_at(sctp, place.series, ++place.number)) {
        pieces[count++] = chunk;
        if (chunk->flags & ENDS)
            return count;
        if (count == MOST_SCTP_PIECES) {
            sctp->counters->limit_hits[LIMIT_SCTP_PIECES]++;
            break;
        }
    }
    return 0;
}

static enum fate reassemble(struct sctp *sctp, const struct packet *packet, struct place place)
{
    struct chunk *pieces[MOST_SCTP_PIECES];
    size_t count = gather(sctp, place, pieces);
    if (!count)
        return FATE_PIECE;
    struct buffer whole = {0};
    for (size_t i = 0; i < count; i++) {
        buffer_append(&whole, pieces[i]->piece);
        drop_piece(sctp, pieces[i]);
    }
    enum fate fate = whole.failed ? declare_lost(sctp, packet, "there was no memory for it")
                                  : deliver(sctp, packet, buffer_bytes(&whole), pieces[0]->ppid);
    buffer_free(&whole);
    return fate;
}

static enum fate keep_piece(struct sctp *sctp, const struct packet *packet, struct chunk *chunk,
                            struct place place)
{
    chunk->frame = frame_copy_with(packet->frame, &chunk->piece);
    if (!chunk->frame)
        return declare_lost(sctp, packet, "there was no memory for it");
    sctp->bytes += chunk->frame->data.size + chunk->piece.size;
    enum fate fate = reassemble(sctp, packet, place);
    while (sctp->bytes > MOST_FRAGMENT_BYTES) {
        sctp->counters->limit_hits[LIMIT_FRAGMENT_BYTES]++;
        table_remove(&sctp->chunks, table_oldest(&sctp->chunks));
    }
    return fate;
}

static enum fate take_data(struct sctp *sctp, const struct packet *packet, uint64_t association,
                           uint16_t type_and_flags, struct reader *value)
{
    uint8_t flags = (uint8_t)type_and_flags;
    uint32_t tsn = read_u32(value);
    uint64_t stream = read_u32(value) >> 16;
    bool is_interleaved = type_and_flags >> 8 == CHUNK_I_DATA;
    uint64_t message_id = is_interleaved ? read_u32(value) : 0;
    uint32_t ppid = read_u32(value); /* in a later piece of I-DATA, its number */
    struct place place = {association, tsn};
    if (is_interleaved)
        place = (struct place){
            hash_number(association, stream << 40 | (uint64_t)(flags & UNORDERED) << 32 | message_id),
            flags & BEGINS ? 0 : ppid};
    struct bytes data = reader_rest(value);
    if (!data.size)
        return FATE_PIECE;
    uint64_t key = hash_number(place.series, place.number), fingerprint = hash_bytes(tsn, data);
    struct chunk *chunk = table_obtain(&sctp->chunks, &key, packet->frame->time);
    if (!chunk)
        return declare_lost(sctp, packet, "there was no memory for it");
    if (chunk->fingerprint == fingerprint)
        return FATE_PIECE;
    give_up(sctp, chunk);
    *chunk =
        (struct chunk){key, fingerprint, .piece = data, .ends = packet->ends, .ppid = ppid, .flags = flags};
    enum fate fate = (flags & (BEGINS | ENDS)) == (BEGINS | ENDS) ? deliver(sctp, packet, data, ppid)
                                                                  : keep_piece(sctp, packet, chunk, place);
    sctp_gaps_take_data(&sctp->gaps, packet, association, tsn, fate == FATE_READ);
    return fate;
}

enum fate sctp_input(struct sctp *sctp, const struct packet *packet)
{
    struct reader reader = reader_of(packet->payload), start = reader;
    struct packet with_ports = *packet;
    with_ports.ends.src_port = read_u16(&reader);
    with_ports.ends.dst_port = read_u16(&reader);
    read_skip(&reader, 8);
    uint64_t association = read_u64(&start); /* ports and tag, but no address: it may have several */
    enum fate fate = FATE_OTHER;
    bool has_data = false;
    while (reader.left >= 4 && !reader.failed) {
        uint8_t type = reader_peek(&reader);
        uint16_t type_and_flags = read_u16(&reader);
        size_t size = read_u16(&reader);
        struct reader value = reader_of(read_bytes(&reader, size >= 4 ? size - 4 : SIZE_MAX));
        if ((type == CHUNK_DATA || type == CHUNK_I_DATA) && !reader.failed) {
            has_data = true;
            fate = fate_of_both(fate, take_data(sctp, &with_ports, association, type_and_flags, &value));
        } else if (type == CHUNK_SACK && value.left >= 4) {
            sctp_gaps_take_sack(&sctp->gaps, &with_ports, read_u32(&value));
        }
        read_skip(&reader, size_min(-size & 3, reader.left));
    }
    if (!reader.failed && !packet->missing)
        return has_data ? fate : FATE_PIECE;
    sctp->counters->undecodable += !packet->missing;
    return declare_lost(sctp, &with_ports,
                        packet->missing ? "the snap length cut it" : "the length of an SCTP chunk is wrong");
}

void sctp_expire(struct sctp *sctp, nanos now)
{
    table_expire(&sctp->chunks, now);
    sctp_gaps_expire(&sctp->gaps, now);
}

void sctp_finish(struct sctp *sctp)
{
    table_clear(&sctp->chunks);
    sctp_gaps_finish(&sctp->gaps);
}
