#include "dissect/ss7/sccp.h"

#include <stdlib.h>

#include "base/hash.h"
#include "dissect/ss7/tcap.h"

#define REASSEMBLY_TIME (20 * SECOND) /* T(reass) of Q.714 */

enum { UDT = 0x09, UDTS = 0x0a, XUDT = 0x11, XUDTS = 0x12, LUDT = 0x13, LUDTS = 0x14 };
enum { IS_FIRST_SEGMENT = 0x80, SEGMENTS_LEFT = 0x0f };

/* A message of which some segments have come. Each is kept under the number of those that follow it. */
struct segments {
    uint64_t key;
    struct buffer bytes; /* in the order of their arrival */
    struct {
        uint16_t offset, size;
    } parts[SEGMENTS_LEFT + 1];
    uint8_t count; /* 0 until the first segment tells it */
    struct frame *frame;
    struct ends ends;
    bool is_whole;
};

void sccp_set_title(struct sccp_party *party, struct bytes bcd, size_t digits)
{
    struct reader reader = reader_of(bcd);
    digits = size_min(size_min(digits, 2 * bcd.size), sizeof party->title - 1);
    for (size_t i = 0; i < digits; i++) {
        unsigned digit = i % 2 ? read_u8(&reader) >> 4 : reader_peek(&reader) & 0xfU;
        if (digit == 0xf)
            break;
        party->title[i] = "0123456789abcde"[digit];
    }
}

/* ITU's global titles 1 to 4 (Q.713 3.4.2.3). ANSI's 1 is ITU's 3. */
static void read_title(struct reader *reader, unsigned kind, struct sccp_party *party)
{
    enum { WITH_NATURE = 1, WITH_PLAN = 3, WITH_ALL = 4, ODD_BCD = 1 };
    bool is_odd = read_u8(reader) & 0x80 && kind == WITH_NATURE;
    if (kind >= WITH_PLAN) {
        uint8_t plan_and_encoding = read_u8(reader);
        party->numbering_plan = plan_and_encoding >> 4;
        is_odd = (plan_and_encoding & 0xf) == ODD_BCD;
    }
    read_skip(reader, kind == WITH_ALL);
    if (reader->left)
        sccp_set_title(party, reader_rest(reader), 2 * reader->left - is_odd);
}

/* ANSI (T1.112.3) marks its addresses as national, and has the subsystem before the point code. */
static struct sccp_party party_of(struct bytes address)
{
    enum { IS_NATIONAL = 0x80 };
    struct sccp_party party = {0};
    struct reader reader = reader_of(address);
    uint8_t indicator = read_u8(&reader);
    unsigned kind = indicator >> 2 & 0xf;
    if (indicator & IS_NATIONAL && kind <= 2) {
        party.subsystem = indicator & 1 ? read_u8(&reader) : 0;
        read_skip(&reader, indicator & 2 ? 3 : 0);
        kind = kind == 1 ? 3 : kind;
    } else {
        read_skip(&reader, indicator & 1 ? 2 : 0);
        party.subsystem = indicator & 2 ? read_u8(&reader) : 0;
    }
    if (kind)
        read_title(&reader, kind, &party);
    return party;
}

static size_t read_short_or_long(struct reader *reader, bool is_long)
{
    size_t low = read_u8(reader);
    return is_long ? low | (size_t)read_u8(reader) << 8 : low;
}

/* Where the next pointer leads. It counts from its own last octet; 0 points at nothing. */
static struct reader follow_pointer(struct reader *reader, bool is_long)
{
    size_t distance = read_short_or_long(reader, is_long);
    return reader_of(bytes_after(reader_rest(reader), distance ? distance - 1 : SIZE_MAX));
}

static struct bytes read_variable(struct reader *reader, bool has_long_pointer, bool has_long_size)
{
    struct reader target = follow_pointer(reader, has_long_pointer);
    return read_bytes(&target, read_short_or_long(&target, has_long_size));
}

static struct bytes find_segmentation(struct reader options)
{
    enum { SEGMENTATION = 0x10 };
    for (uint8_t name; (name = read_u8(&options));) {
        struct bytes value = read_bytes(&options, read_u8(&options));
        if (name == SEGMENTATION)
            return value;
    }
    return (struct bytes){0};
}

static bool is_connectionless(uint8_t type)
{
    return type == UDT || type == UDTS || (type >= XUDT && type <= LUDTS);
}

bool sccp_parse(struct bytes bytes, struct unitdata *unitdata)
{
    struct reader reader = reader_of(bytes);
    uint8_t type = read_u8(&reader), class_or_cause = read_u8(&reader);
    if (!is_connectionless(type))
        return false;
    bool is_extended = type >= XUDT, is_long = type >= LUDT;
    read_skip(&reader, is_extended); /* the hop counter */
    struct bytes called = read_variable(&reader, is_long, false),
                 calling = read_variable(&reader, is_long, false);
    *unitdata = (struct unitdata){.calling = party_of(calling),
                                  .called = party_of(called),
                                  .is_returned = type == UDTS || type == XUDTS || type == LUDTS,
                                  .return_cause = class_or_cause,
                                  .data = read_variable(&reader, is_long, is_long)};
    if (is_extended)
        unitdata->segmentation = find_segmentation(follow_pointer(&reader, is_long));
    return called.size && calling.size && unitdata->data.size;
}

enum fate sccp_declare_unparsed(struct dissector *dissector, const struct packet *packet, struct bytes bytes)
{
    struct reader reader = reader_of(bytes);
    uint8_t type = read_u8(&reader);
    if (type && type < XUDT && !is_connectionless(type))
        return declare_unread(dissector, packet->frame, &packet->ends, PROTOCOL_COUNT,
                              "it is connection-oriented SCCP");
    return declare_malformed(dissector, packet->frame, &packet->ends, PROTOCOL_MAP,
                             "its SCCP header is broken");
}

static void drop_segments(void *context, void *entry)
{
    struct segments *segments = entry;
    if (!segments->is_whole)
        declare_unread(context, segments->frame, &segments->ends, PROTOCOL_MAP,
                       "one of its SCCP segments is missing");
    buffer_free(&segments->bytes);
    free(segments->frame);
}

void sccp_init(struct dissector *dissector)
{
    table_init(&dissector->segments,
               (struct table_spec){TABLE_OF(struct segments), BOUNDED_BY(dissector->counters, SCCP_MESSAGES),
                                   .lifetime = REASSEMBLY_TIME, .on_drop = drop_segments,
                                   .context = dissector});
}

/* False while a segment is missing. */
static bool join_segments(const struct segments *segments, struct buffer *whole)
{
    for (size_t i = 0; i < segments->count; i++)
        if (!segments->parts[i].size)
            return false;
    for (size_t i = segments->count; i-- > 0;)
        buffer_append(whole,
                      bytes_first(bytes_after(buffer_bytes(&segments->bytes), segments->parts[i].offset),
                                  segments->parts[i].size));
    return whole->size && !whole->failed;
}

static void keep_segment(struct dissector *dissector, struct segments *segments, uint8_t flags,
                         struct bytes data)
{
    size_t left = flags & SEGMENTS_LEFT, offset = segments->bytes.size;
    if (offset + data.size > MOST_SCCP_BYTES) {
        hit_limit(dissector, LIMIT_SCCP_BYTES);
        return;
    }
    if (!buffer_append(&segments->bytes, data))
        return;
    segments->parts[left].offset = (uint16_t)offset;
    segments->parts[left].size = (uint16_t)data.size;
    if (flags & IS_FIRST_SEGMENT)
        segments->count = (uint8_t)(left + 1);
}

/* The key has the sender's address, so that each hop of a message is put together by itself. */
static enum fate take_segment(struct dissector *dissector, const struct packet *packet, uint8_t flags,
                              const struct unitdata *segment)
{
    uint64_t key = hash_bytes(HASH_OBJECT(HASH_OBJECT(0, packet->ends.src), segment->calling),
                              bytes_after(segment->segmentation, 1));
    struct segments *segments = table_obtain(&dissector->segments, &key, packet->frame->time);
    if (!segments)
        return declare_unread(dissector, packet->frame, &packet->ends, PROTOCOL_MAP,
                              "there was no memory for it");
    keep_segment(dissector, segments, flags, segment->data);
    struct buffer whole = {0};
    enum fate fate = FATE_PIECE;
    segments->is_whole = join_segments(segments, &whole);
    if (segments->is_whole) {
        table_remove(&dissector->segments, segments);
        struct unitdata unitdata = {segment->calling, segment->called, .data = buffer_bytes(&whole)};
        struct packet joined = *packet;
        joined.payload = unitdata.data;
        fate = tcap_dissect(dissector, &joined, "tcap", &unitdata);
    } else if (!segments->frame) {
        segments->frame = frame_copy(packet->frame);
        segments->ends = packet->ends;
    }
    buffer_free(&whole);
    return fate;
}

enum fate sccp_take(struct dissector *dissector, const struct packet *packet, const char *carrier,
                    const struct unitdata *unitdata)
{
    enum { SCCP_MANAGEMENT = 1 };
    if (unitdata->called.subsystem == SCCP_MANAGEMENT)
        return FATE_PIECE;
    struct reader segmentation = reader_of(unitdata->segmentation);
    uint8_t flags = segmentation.left ? read_u8(&segmentation) : IS_FIRST_SEGMENT;
    bool is_first = flags & IS_FIRST_SEGMENT;
    if (unitdata->is_returned) /* only the first segment says which dialogue failed */
        return is_first ? tcap_dissect(dissector, packet, carrier, unitdata) : FATE_PIECE;
    return is_first && !(flags & SEGMENTS_LEFT) ? tcap_dissect(dissector, packet, carrier, unitdata)
                                                : take_segment(dissector, packet, flags, unitdata);
}
