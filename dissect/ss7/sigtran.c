#include "dissect/ss7/sigtran.h"

#include "dissect/ss7/sccp.h"

/* The four layers share a header, and its class tells them apart. */
enum { VERSION_1 = 0x0100, HEADER = 8 };
enum { M3UA_TRANSFER = 1, M2UA_USER = 6, SUA_CONNECTIONLESS = 7, SUA_CONNECTED = 8, M2PA = 11 };
enum { DATA = 1, SUA_RETURNED = 2 };
enum {
    SUA_SOURCE = 0x0102,
    SUA_DESTINATION = 0x0103,
    SUA_CAUSE = 0x0106,
    SUA_DATA = 0x010b,
    SUA_SEGMENTATION = 0x0117,
    M3UA_DATA = 0x0210,
    M2UA_DATA = 0x0300,
    M2UA_DATA_WITH_PRIORITY = 0x0301,
    SUA_TITLE = 0x8001,
    SUA_SUBSYSTEM = 0x8003,
};

/* Its value; without data if it is not there. */
static struct bytes parameter(struct bytes parameters, uint16_t wanted)
{
    for (struct reader reader = reader_of(parameters); reader.left;) {
        uint16_t tag = read_u16(&reader);
        size_t size = read_u16(&reader);
        struct bytes value = read_bytes(&reader, size >= 4 ? size - 4 : SIZE_MAX);
        if (tag == wanted)
            return value;
        read_skip(&reader, size_min(-size & 3, reader.left));
    }
    return (struct bytes){0};
}

static enum fate declare_broken(struct dissector *dissector, const struct packet *packet)
{
    return declare_malformed(dissector, packet->frame, &packet->ends, PROTOCOL_MAP,
                             "its SIGTRAN or SCCP header is broken");
}

/* For a user of MTP3 that is not SCCP. */
static enum fate pass_over(struct dissector *dissector, const struct packet *packet, unsigned service)
{
    enum { LAST_MANAGEMENT = 2, ISUP = 5 };
    if (service <= LAST_MANAGEMENT)
        return FATE_PIECE;
    return declare_unread(dissector, packet->frame, &packet->ends, PROTOCOL_COUNT,
                          service == ISUP ? "it is ISUP" : "it is an SS7 user part other than SCCP");
}

/* Nothing says how long the routing label is, so those of ITU, of ANSI and China, and of Japan are tried. */
static enum fate take_mtp3(struct dissector *dissector, const struct packet *packet, const char *carrier,
                           struct bytes message)
{
    static const uint8_t label_sizes[] = {4, 7, 5};
    struct reader reader = reader_of(message);
    unsigned service = read_u8(&reader) & 0xf;
    if (service != MTP_SERVICE_SCCP && !reader.failed)
        return pass_over(dissector, packet, service);
    struct unitdata unitdata;
    for (size_t i = 0; i < COUNT_OF(label_sizes); i++)
        if (sccp_parse(bytes_after(reader_rest(&reader), label_sizes[i]), &unitdata))
            return sccp_take(dissector, packet, carrier, &unitdata);
    return sccp_declare_unparsed(dissector, packet, bytes_after(reader_rest(&reader), label_sizes[0]));
}

static enum fate take_m3ua(struct dissector *dissector, const struct packet *packet, struct bytes parameters)
{
    struct reader reader = reader_of(parameter(parameters, M3UA_DATA));
    read_skip(&reader, 8); /* the point codes */
    unsigned service = read_u32(&reader) >> 24;
    if (reader.failed)
        return declare_broken(dissector, packet);
    if (service != MTP_SERVICE_SCCP)
        return pass_over(dissector, packet, service);
    struct unitdata unitdata;
    return sccp_parse(reader_rest(&reader), &unitdata)
               ? sccp_take(dissector, packet, "m3ua", &unitdata)
               : sccp_declare_unparsed(dissector, packet, reader_rest(&reader));
}

static enum fate take_m2ua(struct dissector *dissector, const struct packet *packet, struct bytes parameters)
{
    struct bytes message = parameter(parameters, M2UA_DATA);
    if (!message.size)
        message = bytes_after(parameter(parameters, M2UA_DATA_WITH_PRIORITY), 1);
    return take_mtp3(dissector, packet, "m2ua", message);
}

static enum fate take_m2pa(struct dissector *dissector, const struct packet *packet, struct bytes body)
{
    enum { SEQUENCE_NUMBERS = 8, PRIORITY = 1 };
    if (body.size <= SEQUENCE_NUMBERS) /* it only acknowledges */
        return FATE_PIECE;
    return take_mtp3(dissector, packet, "m2pa", bytes_after(body, SEQUENCE_NUMBERS + PRIORITY));
}

static struct sccp_party sua_party(struct bytes address)
{
    struct bytes parts = bytes_after(address, 4);
    struct reader subsystem = reader_of(parameter(parts, SUA_SUBSYSTEM)),
                  title = reader_of(bytes_after(parameter(parts, SUA_TITLE), 4));
    struct sccp_party party = {.subsystem = (uint8_t)read_u32(&subsystem)};
    size_t digits = read_u16(&title) >> 8;
    party.numbering_plan = (uint8_t)(read_u16(&title) >> 8);
    sccp_set_title(&party, reader_rest(&title), digits);
    return party;
}

static enum fate take_sua(struct dissector *dissector, const struct packet *packet, uint8_t type,
                          struct bytes parameters)
{
    struct reader cause = reader_of(parameter(parameters, SUA_CAUSE));
    struct unitdata unitdata = {.calling = sua_party(parameter(parameters, SUA_SOURCE)),
                                .called = sua_party(parameter(parameters, SUA_DESTINATION)),
                                .is_returned = type == SUA_RETURNED,
                                .return_cause = (uint8_t)read_u32(&cause),
                                .segmentation = parameter(parameters, SUA_SEGMENTATION),
                                .data = parameter(parameters, SUA_DATA)};
    if (!unitdata.data.size && !unitdata.is_returned)
        return declare_broken(dissector, packet);
    return sccp_take(dissector, packet, "sua", &unitdata);
}

enum fate sigtran_dissect(struct dissector *dissector, const struct packet *packet)
{
    struct reader reader = reader_of(packet->payload);
    uint16_t version = read_u16(&reader);
    uint8_t class = read_u8(&reader), type = read_u8(&reader);
    size_t size = read_u32(&reader);
    /* Some nodes do not count the last parameter's padding. */
    if (version != VERSION_1 || class > M2PA || size < HEADER || size > packet->payload.size + 3 ||
        size + 3 < packet->payload.size)
        return FATE_OTHER;
    struct bytes body = reader_rest(&reader);
    switch (class) {
    case M3UA_TRANSFER: return take_m3ua(dissector, packet, body);
    case M2UA_USER: return type == DATA ? take_m2ua(dissector, packet, body) : FATE_PIECE;
    case M2PA: return type == DATA ? take_m2pa(dissector, packet, body) : FATE_PIECE;
    case SUA_CONNECTIONLESS: return take_sua(dissector, packet, type, body);
    case SUA_CONNECTED:
        return declare_unread(dissector, packet->frame, &packet->ends, PROTOCOL_COUNT,
                              "it is connection-oriented SCCP");
    default: return FATE_PIECE; /* the management of links and routes */
    }
}
