#include "dissect/dns/dns.h"

#include "base/hash.h"
#include "dissect/core/context.h"

enum {
    TYPE_A = 1,
    TYPE_AAAA = 28,
    TYPE_SRV = 33,
    TYPE_NAPTR = 35,
    POINTER = 0xc0,
    MOST_JUMPS = 16,
    MOST_RECORDS = 64
};

static struct text read_name(struct reader *reader, struct bytes whole)
{
    struct text name = {""};
    struct reader elsewhere, *at = reader;
    size_t used = 0, jumps = 0;
    for (uint8_t size; (size = read_u8(at)) && jumps < MOST_JUMPS;) {
        if (size >= POINTER) {
            size_t offset = (size_t)(size - POINTER) << 8 | read_u8(at);
            elsewhere = reader_of(bytes_after(whole, offset));
            at = &elsewhere;
            jumps++;
            continue;
        }
        if (used + size + 2 > sizeof name.s)
            break;
        if (used)
            name.s[used++] = '.';
        for (; size; size--) {
            uint8_t letter = ascii_lower(read_u8(at));
            name.s[used++] = (char)(letter ? letter : '?');
        }
    }
    return name;
}

static void read_record(struct dissector *dissector, struct reader *reader, struct bytes whole,
                        struct dns_message *dns)
{
    struct dns_record record = {.name = read_name(reader, whole)};
    uint16_t type = read_u16(reader);
    read_skip(reader, 6);
    struct reader value = read_vector(reader, 2);
    if (type == TYPE_SRV) {
        record.priority = read_u16(&value);
        read_skip(&value, 4);
        record.name = read_name(&value, whole);
    } else if (type == TYPE_A || type == TYPE_AAAA) {
        record.address = type == TYPE_A ? read_ipv4(&value) : read_ipv6(&value);
    } else {
        return;
    }
    if (!value.failed && !reader->failed)
        LIST_ADD(dissector, dns->records, record);
}

static const char *type_name(uint32_t type)
{
    switch (type) {
    case TYPE_A: return "A";
    case TYPE_AAAA: return "AAAA";
    case TYPE_SRV: return "SRV";
    case TYPE_NAPTR: return "NAPTR";
    default: return "DNS";
    }
}

enum fate dns_emit(struct dissector *dissector, const struct frame *frame, const struct ends *ends,
                   struct bytes bytes)
{
    enum { IS_RESPONSE = 0x8000, OPCODE = 0x7800, NO_SUCH_NAME = 3 };
    struct reader reader = reader_of(bytes);
    uint16_t id = read_u16(&reader), flags = read_u16(&reader), questions = read_u16(&reader);
    size_t records = 0;
    for (size_t section = 0; section < 3; section++)
        records += read_u16(&reader);
    struct dns_message dns = {.question = read_name(&reader, bytes)};
    uint32_t type = read_u32(&reader) >> 16;
    if (reader.failed || questions != 1 || flags & OPCODE)
        return FATE_OTHER;
    for (size_t i = 0; i < size_min(records, MOST_RECORDS) && !reader.failed; i++)
        read_record(dissector, &reader, bytes, &dns);
    bool is_response = flags & IS_RESPONSE;
    struct ends asking = is_response ? ends_reversed(ends) : *ends;
    struct message message = {.frame = frame,
                              .ends = *ends,
                              .protocol = PROTOCOL_DNS,
                              .role = is_response ? ROLE_RESPONSE : ROLE_REQUEST,
                              .procedure = PROCEDURE_DNS,
                              .wire = bytes,
                              .name = text_pair(type_name(type), is_response ? "response" : "query"),
                              .transaction = HASH_OBJECT(id, asking),
                              .dns = &dns};
    unsigned code = flags & 0xf;
    if (is_response)
        message.result.accepted = code ? TRI_NO : TRI_YES;
    if (is_response && code)
        message.result.cause =
            code == NO_SUCH_NAME ? text_printf("no such name") : text_printf("error %u", code);
    emit_message(dissector, &message);
    return FATE_READ;
}

enum fate dns_dissect(struct dissector *dissector, const struct packet *packet)
{
    if (packet->ends.dst_port != DNS_PORT && packet->ends.src_port != DNS_PORT)
        return FATE_OTHER;
    return dns_emit(dissector, packet->frame, &packet->ends, packet->payload);
}
