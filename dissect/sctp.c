#include "dissect/sctp.h"

#include <stdlib.h>

#include "base/hash.h"
#include "dissect/diameter/diameter.h"
#include "dissect/ims/sip.h"
#include "dissect/ss7/sccp.h"
#include "dissect/ss7/sigtran.h"
#include "dissect/ss7/tcap.h"

#define RETRY_TIME (30 * SECOND)

enum { CHUNK_DATA = 0, ENDS = 1, BEGINS = 2, MOST_PIECES = 64, PPID_S1AP = 18, PPID_NGAP = 60 };

/* A DATA chunk that was seen. It keeps its bytes while its message is not whole. */
struct chunk {
    uint64_t key;
    uint64_t fingerprint;
    uint8_t flags;
    struct buffer piece;
};

static void drop_piece(void *context, void *entry)
{
    struct chunk *chunk = entry;
    ((struct dissector *)context)->piece_bytes -= chunk->piece.size;
    buffer_free(&chunk->piece);
}

static void drop_chunk(void *context, void *entry)
{
    struct dissector *dissector = context;
    const struct chunk *chunk = entry;
    dissector->counters->fragments_incomplete += chunk->piece.size && chunk->flags & BEGINS;
    drop_piece(context, entry);
}

void sctp_init(struct dissector *dissector)
{
    table_init(&dissector->chunks,
               (struct table_spec){TABLE_OF(struct chunk), .limit = MOST_TRANSACTIONS, .lifetime = RETRY_TIME,
                                   .on_drop = drop_chunk, .context = dissector});
    sccp_init(dissector);
    tcap_init(dissector);
    diameter_init(dissector);
}

/* The protocols of the radio network, by their payload protocol id or, since not all nodes set that, their
 * port. */
static bool is_of_radio_network(const struct ends *ends, uint32_t ppid)
{
    static const struct {
        uint32_t ppid;
        uint16_t port;
    } protocols[] = {{18, 36412} /* S1AP */,   {19, 29169} /* RUA */,  {20, 29169} /* HNBAP */,
                     {24, 29168} /* SBc-AP */, {27, 36422} /* X2AP */, {29, 9082} /* LCS-AP */,
                     {43, 36443} /* M2AP */,   {44, 36444} /* M3AP */, {60, 38412} /* NGAP */,
                     {61, 38422} /* XnAP */,   {62, 38472} /* F1AP */, {64, 38462} /* E1AP */};
    for (size_t i = 0; i < COUNT_OF(protocols); i++)
        if (protocols[i].ppid == ppid || protocols[i].port == ends->src_port ||
            protocols[i].port == ends->dst_port)
            return true;
    return false;
}

/* Some nodes put several messages into one. */
static enum fate take_diameter(struct dissector *dissector, const struct packet *packet)
{
    enum fate fate = FATE_OTHER;
    struct bytes rest = packet->payload;
    for (size_t size; (size = diameter_size(rest)) && size <= rest.size; rest = bytes_after(rest, size))
        fate = fate_of_both(fate,
                            diameter_emit(dissector, packet->frame, &packet->ends, bytes_first(rest, size)));
    if (fate != FATE_OTHER && rest.size)
        return declare_malformed(dissector, packet->frame, &packet->ends, PROTOCOL_DIAMETER,
                                 "its Diameter header is wrong");
    return fate;
}

/* The content decides, so that a false payload protocol id hides nothing. */
enum fate sctp_message_dissect(struct dissector *dissector, const struct packet *packet, uint32_t ppid)
{
    enum { PPID_DIAMETER = 46, PPID_DIAMETER_IN_DTLS = 47 };
    enum fate fate = take_diameter(dissector, packet);
    if (fate == FATE_OTHER)
        fate = sigtran_dissect(dissector, packet);
    if (fate == FATE_OTHER)
        fate = sip_emit(dissector, packet->frame, &packet->ends, packet->payload);
    if (fate != FATE_OTHER || is_of_radio_network(&packet->ends, ppid))
        return fate;
    if (ppid == PPID_DIAMETER)
        return declare_malformed(dissector, packet->frame, &packet->ends, PROTOCOL_DIAMETER,
                                 "its Diameter header is wrong");
    if (ppid == PPID_DIAMETER_IN_DTLS)
        return declare_unread(dissector, packet->frame, &packet->ends, PROTOCOL_DIAMETER,
                              "it is Diameter encrypted with DTLS");
    return declare_unread(dissector, packet->frame, &packet->ends, PROTOCOL_COUNT,
                          "its SCTP payload is of an unknown protocol");
}

static void deliver(struct dissector *dissector, const struct packet *packet, struct bytes bytes)
{
    struct packet whole = *packet;
    whole.payload = bytes;
    sctp_message_dissect(dissector, &whole, 0);
}

static struct chunk *piece_at(struct dissector *dissector, uint64_t association, uint32_t tsn)
{
    uint64_t key = hash_number(association, tsn);
    struct chunk *chunk = table_find(&dissector->chunks, &key);
    return chunk && chunk->piece.size ? chunk : NULL;
}

/* The pieces of one message have consecutive TSNs (RFC 9260 6.9). */
static void reassemble(struct dissector *dissector, const struct packet *packet, uint64_t association,
                       uint32_t tsn)
{
    struct chunk *pieces[MOST_PIECES], *chunk = piece_at(dissector, association, tsn);
    for (size_t back = 0; chunk && !(chunk->flags & BEGINS); back++)
        chunk = back < MOST_PIECES ? piece_at(dissector, association, --tsn) : NULL;
    size_t count = 0;
    for (; chunk; chunk = piece_at(dissector, association, ++tsn)) {
        pieces[count++] = chunk;
        if (chunk->flags & ENDS || count == MOST_PIECES)
            break;
    }
    if (!chunk || !(chunk->flags & ENDS))
        return;
    struct buffer whole = {0};
    for (size_t i = 0; i < count; i++) {
        buffer_append(&whole, buffer_bytes(&pieces[i]->piece));
        drop_piece(dissector, pieces[i]);
    }
    if (!whole.failed)
        deliver(dissector, packet, buffer_bytes(&whole));
    buffer_free(&whole);
}

static void take_data(struct dissector *dissector, const struct packet *packet, uint64_t association,
                      uint8_t flags, struct reader *value)
{
    uint32_t tsn = read_u32(value);
    read_skip(value, 4);
    uint32_t protocol = read_u32(value);
    struct bytes data = reader_rest(value);
    if (!data.size || protocol == PPID_S1AP || protocol == PPID_NGAP)
        return;
    uint64_t key = hash_number(association, tsn), fingerprint = hash_bytes(0, data);
    struct chunk *chunk = table_obtain(&dissector->chunks, &key, packet->frame->time);
    if (!chunk || chunk->fingerprint == fingerprint)
        return;
    drop_piece(dissector, chunk);
    chunk->fingerprint = fingerprint;
    chunk->flags = flags;
    if ((flags & (BEGINS | ENDS)) == (BEGINS | ENDS)) {
        deliver(dissector, packet, data);
    } else if (buffer_append(&chunk->piece, data)) {
        dissector->piece_bytes += data.size;
        reassemble(dissector, packet, association, tsn);
    }
    while (dissector->piece_bytes > MOST_FRAGMENT_BYTES) {
        hit_limit(dissector, LIMIT_FRAGMENT_BYTES);
        table_remove(&dissector->chunks, table_oldest(&dissector->chunks));
    }
}

void sctp_dissect(struct dissector *dissector, const struct packet *packet)
{
    struct reader reader = reader_of(packet->payload), start = reader;
    struct packet with_ports = *packet;
    with_ports.ends.src_port = read_u16(&reader);
    with_ports.ends.dst_port = read_u16(&reader);
    read_skip(&reader, 8);
    uint64_t association = read_u64(&start); /* ports and tag, but no address: it may have several */
    while (reader.left >= 4 && !reader.failed) {
        uint8_t type = read_u8(&reader), flags = read_u8(&reader);
        size_t size = read_u16(&reader);
        struct reader value = reader_of(read_bytes(&reader, size >= 4 ? size - 4 : SIZE_MAX));
        if (type == CHUNK_DATA && !reader.failed)
            take_data(dissector, &with_ports, association, flags, &value);
        read_skip(&reader, size_min(-size & 3, reader.left));
    }
    dissector->counters->undecodable += reader.failed && !packet->missing;
}
