#include "store/query/packets.h"

#include "base/address.h"

enum { TAG_DISSECTOR = 12, TAG_IPV4_SRC = 20, TAG_IPV6_SRC = 22, TAG_PORT_TYPE = 24, TAG_SRC_PORT = 25 };
enum { PORTS_SCTP = 1, PORTS_TCP, PORTS_UDP };
enum { HTTP2_DATA, HTTP2_HEADERS, END_STREAM = 1, END_HEADERS = 4, MOST_FRAME = 16384 };
enum { MOST_PDU = 240 << 10 }; /* Wireshark refuses a packet past 256 KB */

static void append_tag(struct buffer *out, uint16_t tag, struct bytes value)
{
    size_t padding = -value.size & 3;
    buffer_append_number(out, (uint32_t)tag << 16 | (value.size + padding), 4);
    buffer_append(out, value);
    buffer_append_number(out, 0, padding);
}

static void append_number_tag(struct buffer *out, uint16_t tag, int64_t value)
{
    buffer_append_number(out, (uint64_t)tag << 48 | 4ULL << 32 | (uint32_t)value, 8);
}

static struct bytes dissector_of(const struct row *message)
{
    return row_bytes(message, *row_text(message, "dissector") ? "dissector" : "protocol");
}

static void append_tags(struct buffer *out, const struct row *message)
{
    struct bytes protocol = row_bytes(message, "protocol");
    append_tag(out, TAG_DISSECTOR, dissector_of(message));
    for (uint16_t side = 0; side < 2; side++) {
        struct address address = {{0}};
        address_parse(row_bytes(message, side ? "dst" : "src"), &address);
        bool is_ipv4 = address_is_ipv4(&address);
        append_tag(out, (uint16_t)((is_ipv4 ? TAG_IPV4_SRC : TAG_IPV6_SRC) + side),
                   bytes_after((struct bytes){address.bytes, sizeof address}, is_ipv4 ? 12 : 0));
        append_number_tag(out, TAG_SRC_PORT + side, row_integer(message, side ? "dst_port" : "src_port"));
    }
    append_number_tag(
        out, TAG_PORT_TYPE,
        bytes_is(protocol, "map") ? PORTS_SCTP
        : bytes_is_one_of(protocol, (const char *const[]){"http", "http2", "tls", "diameter", NULL})
            ? PORTS_TCP
            : PORTS_UDP);
    buffer_append_number(out, 0, 4);
}

/* RFC 7541 5.2, without Huffman. */
static void append_hpack_string(struct buffer *out, const char *text)
{
    enum { PREFIX = 127 };
    size_t size = strlen(text);
    buffer_append_number(out, size_min(size, PREFIX), 1);
    for (size_t rest = size - PREFIX, more = size >= PREFIX; more; rest >>= 7) {
        more = rest > PREFIX;
        buffer_append_number(out, (rest & PREFIX) | more << 7, 1);
    }
    buffer_append_text(out, text);
}

static void append_header(struct buffer *out, bool is_http2, const char *name, const char *value)
{
    if (is_http2) {
        buffer_append_number(out, 0, 1); /* a literal that is not indexed */
        append_hpack_string(out, name);
        append_hpack_string(out, value);
    } else if (name[0] != ':') {
        buffer_printf(out, "%s: %s\r\n", name, value);
    }
}

/* A body that is made anew from its JSON is plain JSON, whatever it was. */
static void append_headers(struct buffer *out, const struct row *message, bool is_http2, struct bytes body)
{
    static const char *const framing[] = {"content-length", "content-encoding", "transfer-encoding"};
    json_t *headers = row_parse_json(message, "headers"), *value;
    const char *name;
    bool is_remade = body.size && !row_bytes(message, "pdu").size, has_type = false;
    json_object_foreach(headers, name, value) {
        bool is_type = bytes_is_nocase(bytes_of(name), "content-type");
        bool is_dropped =
            name[0] == '<' || !json_is_string(value) ||
            (is_type && is_remade && !bytes_ends_nocase(bytes_of(json_string_value(value)), "json"));
        for (size_t i = 0; i < COUNT_OF(framing); i++)
            is_dropped |= bytes_is_nocase(bytes_of(name), framing[i]);
        has_type |= is_type && !is_dropped;
        if (!is_dropped)
            append_header(out, is_http2, name, json_string_value(value));
    }
    if (is_remade && !has_type)
        append_header(out, is_http2, "content-type", "application/json");
    append_header(out, is_http2, "content-length", text_printf("%zu", body.size).s);
    json_decref(headers);
}

static void append_frame(struct buffer *out, const struct row *message, unsigned type, unsigned flags,
                         struct bytes payload)
{
    buffer_append_number(out, payload.size << 16 | type << 8 | flags, 5);
    buffer_append_number(out, (uint64_t)row_integer(message, "stream"), 4);
    buffer_append(out, payload);
}

static void append_http(struct buffer *out, const struct row *message, bool is_http2)
{
    struct bytes body = row_bytes(message, row_bytes(message, "pdu").size ? "pdu" : "body");
    struct buffer headers = {0};
    append_headers(&headers, message, is_http2, body);
    if (is_http2) {
        append_frame(out, message, HTTP2_HEADERS, END_HEADERS | (body.size ? 0 : END_STREAM),
                     buffer_bytes(&headers));
        for (; body.size; body = bytes_after(body, MOST_FRAME))
            append_frame(out, message, HTTP2_DATA, body.size > MOST_FRAME ? 0 : END_STREAM,
                         bytes_first(body, MOST_FRAME));
    } else {
        if (row_integer(message, "status"))
            buffer_printf(out, "HTTP/1.1 %d \r\n", (int)row_integer(message, "status"));
        else
            buffer_printf(out, "%s %s HTTP/1.1\r\n", row_text(message, "method"), row_text(message, "path"));
        buffer_printf(out, "%s\r\n", buffer_text(&headers));
        buffer_append(out, body);
    }
    buffer_free(&headers);
}

void packets_append_bytes(struct buffer *out, const struct row *row)
{
    struct bytes protocol = row_bytes(row, "protocol");
    if (bytes_starts(protocol, "http"))
        append_http(out, row, bytes_is(protocol, "http2"));
    else
        buffer_append(out, row_bytes(row, protocol.size ? "pdu" : "packet"));
}

static void write_frame(struct pcapng_writer *writer, const struct row *row, struct frame frame,
                        const char *comment)
{
    time_parse(row_bytes(row, "time"), &frame.time);
    pcapng_write(writer, &frame, comment);
}

/* As many whole HTTP/2 frames as fit a packet. */
static size_t http2_cut(struct bytes frames)
{
    struct reader reader = reader_of(frames);
    size_t size = 0;
    do {
        size = frames.size - reader.left;
        read_skip(&reader, read_number(&reader, 3) + 6);
    } while (!reader.failed && (size == 0 || frames.size - reader.left <= MOST_PDU));
    return size;
}

void packets_write_message(struct pcapng_writer *writer, const struct row *message, const char *comment)
{
    struct buffer bytes = {0}, packet = {0};
    packets_append_bytes(&bytes, message);
    for (struct bytes rest = buffer_bytes(&bytes); rest.size && !bytes.failed;) {
        size_t size = bytes_is(dissector_of(message), "http2") ? http2_cut(rest) : rest.size;
        buffer_clear(&packet);
        append_tags(&packet, message);
        uint32_t length = (uint32_t)(packet.size + size);
        buffer_append(&packet, bytes_first(rest, size_min(size, MOST_PDU)));
        write_frame(
            writer, message,
            (struct frame){.data = buffer_bytes(&packet), .length = length, .link_type = LINK_EXPORTED_PDU},
            comment);
        rest = bytes_after(rest, size);
    }
    writer->out.failed |= bytes.failed || packet.failed;
    buffer_free(&bytes);
    buffer_free(&packet);
}

void packets_write_evidence(struct pcapng_writer *writer, const struct row *evidence, const char *comment)
{
    struct frame frame = {.data = row_bytes(evidence, "packet"),
                          .length = (uint32_t)row_integer(evidence, "length"),
                          .link_type = (uint32_t)row_integer(evidence, "link_type")};
    if (frame.data.size)
        write_frame(writer, evidence, frame, comment);
}
