/* M3UA (RFC 4666) and connectionless SCCP (Q.713). */
#include "base/hash.h"
#include "dissect/core/context.h"
#include "dissect/ss7/map.h"

enum {
    TRANSFER_DATA = 0x01000101,
    PROTOCOL_DATA = 0x0210,
    SERVICE_SCCP = 3,
    UNITDATA = 0x09,
    EXTENDED_UNITDATA = 0x11
};

/* What a pointer at the reader leads to. */
static struct bytes read_pointed(struct reader *reader)
{
    struct reader target = reader_of(bytes_after(reader_rest(reader), reader_peek(reader)));
    read_skip(reader, 1);
    struct reader value = read_vector(&target, 1);
    return reader_rest(&value);
}

/* The fingerprint of its global title; 0 unless its subsystem speaks MAP. */
static uint64_t map_party(struct bytes address)
{
    enum {
        HAS_POINT_CODE = 1,
        HAS_SUBSYSTEM = 2,
        HLR = 6,
        EIR = 9,
        GMLC = 145,
        GSM_SCF = 147,
        SGSN = 149,
        GGSN = 150
    };
    struct reader reader = reader_of(address);
    uint8_t indicator = read_u8(&reader);
    read_skip(&reader, indicator & HAS_POINT_CODE ? 2 : 0);
    uint8_t subsystem = indicator & HAS_SUBSYSTEM ? read_u8(&reader) : 0;
    bool speaks_map = (subsystem >= HLR && subsystem <= EIR) || subsystem == GMLC || subsystem == GSM_SCF ||
                      subsystem == SGSN || subsystem == GGSN;
    return speaks_map ? hash_bytes(subsystem, reader_rest(&reader)) | 1 : 0;
}

static void take_sccp(struct dissector *dissector, const struct packet *packet, struct reader *reader)
{
    uint8_t type = read_u8(reader);
    read_skip(reader, type == EXTENDED_UNITDATA ? 2 : 1);
    uint64_t called = map_party(read_pointed(reader)), calling = map_party(read_pointed(reader));
    if ((type == UNITDATA || type == EXTENDED_UNITDATA) && called && calling)
        tcap_dissect(dissector, packet, calling, called, read_pointed(reader));
}

bool m3ua_dissect(struct dissector *dissector, const struct packet *packet, struct bytes bytes)
{
    struct reader reader = reader_of(bytes);
    if (read_u32(&reader) != TRANSFER_DATA)
        return false;
    struct packet carrier = *packet;
    carrier.payload = bytes;
    read_skip(&reader, 4);
    while (reader.left && !reader.failed) {
        uint16_t tag = read_u16(&reader);
        size_t size = read_u16(&reader);
        struct reader value = reader_of(read_bytes(&reader, size >= 4 ? size - 4 : SIZE_MAX));
        read_skip(&reader, size_min(-size & 3, reader.left));
        read_skip(&value, 8);
        if (tag == PROTOCOL_DATA && read_u32(&value) >> 24 == SERVICE_SCCP)
            take_sccp(dissector, &carrier, &value);
    }
    return true;
}
