#include "dissect/connection/proxy_header.h"

static uint16_t port_of(struct bytes text)
{
    uint64_t port = 0;
    return bytes_to_number(text, 10, UINT16_MAX, &port) ? (uint16_t)port : 0;
}

static size_t parse_version_1(struct bytes bytes, struct ends *ends)
{
    enum { LONGEST = 107 };
    size_t end = bytes_find(bytes_first(bytes, LONGEST), bytes_of("\r\n"));
    if (end == SIZE_MAX)
        return bytes.size < LONGEST ? SIZE_MAX : 0;
    struct bytes line = bytes_first(bytes, end);
    struct ends named = {0};
    if ((bytes_skip(&line, "PROXY TCP4 ") || bytes_skip(&line, "PROXY TCP6 ")) &&
        address_parse(bytes_cut(&line, ' '), &named.src) &&
        address_parse(bytes_cut(&line, ' '), &named.dst)) {
        named.src_port = port_of(bytes_cut(&line, ' '));
        named.dst_port = port_of(line);
        *ends = named;
    }
    return end + 2;
}

static size_t parse_version_2(struct reader *reader, size_t size, struct ends *ends)
{
    enum { COMMAND_PROXY = 0x21, TCP_OVER_IPV4 = 0x11, TCP_OVER_IPV6 = 0x21 };
    uint8_t command = read_u8(reader), family = read_u8(reader);
    struct reader body = read_vector(reader, 2);
    if (reader->failed)
        return SIZE_MAX;
    struct ends named;
    named.src = family == TCP_OVER_IPV4 ? read_ipv4(&body) : read_ipv6(&body);
    named.dst = family == TCP_OVER_IPV4 ? read_ipv4(&body) : read_ipv6(&body);
    named.src_port = read_u16(&body);
    named.dst_port = read_u16(&body);
    if (!body.failed && command == COMMAND_PROXY && (family == TCP_OVER_IPV4 || family == TCP_OVER_IPV6))
        *ends = named;
    return size - reader->left;
}

size_t proxy_header_parse(struct bytes bytes, struct ends *ends)
{
    static const uint8_t signature[] = {'\r', '\n', '\r', '\n', 0, '\r', '\n', 'Q', 'U', 'I', 'T', '\n'};
    struct reader reader = reader_of(bytes);
    *ends = (struct ends){0};
    if (bytes_starts(bytes, "PROXY "))
        return parse_version_1(bytes, ends);
    if (bytes_equal(read_bytes(&reader, sizeof signature), (struct bytes){signature, sizeof signature}))
        return parse_version_2(&reader, bytes.size, ends);
    return 0;
}
