#include "dissect/connection/framed.h"

#include "dissect/diameter/diameter.h"
#include "dissect/dns/dns.h"
#include "dissect/ims/sip.h"

enum { DNS_LENGTH_SIZE = 2 };

/* RFC 1035 4.2.2 puts a length before each message. */
static size_t dns_tcp_size(struct bytes bytes)
{
    enum { HEADER = 12, MOST_QUESTIONS = 1 };
    struct reader reader = reader_of(bytes);
    size_t length = read_u16(&reader);
    read_skip(&reader, 4);
    bool is_plausible = read_u16(&reader) <= MOST_QUESTIONS && length >= HEADER;
    return reader.failed ? SIZE_MAX : is_plausible ? DNS_LENGTH_SIZE + length : 0;
}

static size_t size_of(enum carried carried, struct bytes bytes)
{
    return carried == CARRIES_SIP   ? sip_size(bytes)
           : carried == CARRIES_DNS ? dns_tcp_size(bytes)
                                    : diameter_size(bytes);
}

enum protocol framed_protocol(enum carried carried)
{
    return carried == CARRIES_SIP ? PROTOCOL_SIP : carried == CARRIES_DNS ? PROTOCOL_DNS : PROTOCOL_DIAMETER;
}

enum carried framed_recognise(const struct stream *stream, struct bytes bytes)
{
    uint16_t port = stream_ends(stream, likely_client(stream)).dst_port;
    if (port == DNS_PORT && dns_tcp_size(bytes) - 1 < SIZE_MAX - 1)
        return CARRIES_DNS;
    if (diameter_size(bytes) - 1 < MOST_FRAMED_BYTES)
        return CARRIES_DIAMETER;
    while (bytes_skip(&bytes, "\r\n")) /* keep-alives */
        continue;
    return sip_size(bytes) && bytes_contains(bytes_before(bytes, '\n'), "SIP/2.0") ? CARRIES_SIP
                                                                                   : CARRIES_UNKNOWN;
}

static void emit(struct layer *layer, const struct ends *ends, struct bytes message,
                 const struct frame *frame)
{
    struct dissector *dissector = layer->connection->dissector;
    if (layer->carried == CARRIES_SIP)
        sip_emit(dissector, frame, ends, message);
    else if (layer->carried == CARRIES_DNS)
        dns_emit(dissector, frame, ends, bytes_after(message, DNS_LENGTH_SIZE));
    else
        diameter_emit(dissector, frame, ends, message);
}

/* Drops bytes up to a Diameter header that leads to another, or to the very end. */
static struct bytes next_diameter(struct bytes bytes)
{
    for (; bytes.size; bytes = bytes_after(bytes, 1)) {
        size_t size = bytes.data[0] == 1 ? diameter_size(bytes) : 0;
        if (size && size <= bytes.size && (size == bytes.size || diameter_size(bytes_after(bytes, size))))
            break;
    }
    return bytes;
}

/* After a gap, bytes that begin no message are the rest of one that is already known to be lost. */
static struct bytes skip_unreadable(struct layer *layer, int side, const struct ends *ends,
                                    struct bytes bytes, const struct frame *frame)
{
    if (!layer->has_missed[side])
        declare_malformed(layer->connection->dissector, frame, ends, framed_protocol(layer->carried),
                          "its TCP connection has bytes that begin no message");
    layer->has_missed[side] = true;
    return layer->carried == CARRIES_DIAMETER ? next_diameter(bytes_after(bytes, 1))
                                              : bytes_after(bytes, bytes.size);
}

struct bytes framed_take(struct layer *layer, int side, struct bytes bytes, const struct frame *frame)
{
    struct ends ends = stream_ends(&layer->connection->stream, side);
    for (size_t size; bytes.size && (size = size_of(layer->carried, bytes)) <= bytes.size;) {
        if (!size) {
            bytes = skip_unreadable(layer, side, &ends, bytes, frame);
            continue;
        }
        emit(layer, &ends, bytes_first(bytes, size), frame);
        layer->has_missed[side] = false;
        bytes = bytes_after(bytes, size);
    }
    if (bytes.size <= MOST_FRAMED_BYTES)
        return bytes;
    hit_limit(layer->connection->dissector, LIMIT_FRAMED_BYTES);
    declare_unread(layer->connection->dissector, frame, &ends, framed_protocol(layer->carried),
                   "a message is longer than the limit");
    layer->has_missed[side] = true;
    return bytes_after(bytes, bytes.size);
}
