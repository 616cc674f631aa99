#include "base/address.h"

#include <arpa/inet.h>

enum { IPV4_OFFSET = 96 };

#define IPV4_PREFIX(a, b, bits)                                                                              \
    {                                                                                                        \
        {{[10] = 0xff, [11] = 0xff, (a), (b)}}, IPV4_OFFSET + (bits)                                         \
    }

bool prefixes_contain(const struct prefix *prefixes, size_t count, const struct address *address)
{
    for (size_t i = 0; i < count; i++)
        if (prefix_contains(&prefixes[i], address))
            return true;
    return false;
}

bool address_is_link_scope(const struct address *address)
{
    static const struct prefix scoped[] = {
        IPV4_PREFIX(0, 0, 32),  IPV4_PREFIX(169, 254, 16),
        IPV4_PREFIX(224, 0, 4), {{{[10] = 0xff, 0xff, 0xff, 0xff, 0xff, 0xff}}, 128},
        {{{0}}, 128},           {{{0xfe, 0x80}}, 10},
        {{{0xff}}, 8},
    };
    return prefixes_contain(scoped, COUNT_OF(scoped), address);
}

bool address_is_public(const struct address *address)
{
    static const struct prefix private[] = {
        IPV4_PREFIX(10, 0, 8),     IPV4_PREFIX(100, 64, 10), IPV4_PREFIX(127, 0, 8), IPV4_PREFIX(172, 16, 12),
        IPV4_PREFIX(192, 168, 16), {{{[15] = 1}}, 128},      {{{0xfc}}, 7},
    };
    return !address_is_link_scope(address) && !prefixes_contain(private, COUNT_OF(private), address);
}

/* As inet_pton(): four numbers without leading zeros. */
static bool parse_ipv4(struct bytes text, uint8_t octets[4])
{
    size_t at = 0;
    for (int i = 0; i < 4; i++) {
        size_t start = at;
        unsigned octet = 0;
        for (; at < text.size && ascii_is_digit(text.data[at]) && octet <= UINT8_MAX; at++)
            octet = octet * 10 + text.data[at] - '0';
        if (at == start || octet > UINT8_MAX || (at > start + 1 && text.data[start] == '0'))
            return false;
        if (i < 3 && (at == text.size || text.data[at++] != '.'))
            return false;
        octets[i] = (uint8_t)octet;
    }
    return at == text.size;
}

bool address_parse(struct bytes text, struct address *address)
{
    struct address parsed = {{[10] = 0xff, [11] = 0xff}};
    if (!parse_ipv4(text, parsed.bytes + 12) &&
        (!text.size || inet_pton(AF_INET6, text_of(text).s, parsed.bytes) != 1))
        return false;
    *address = parsed;
    return true;
}

struct text address_text(const struct address *address)
{
    struct text text;
    char *end = text.s;
    *end = '\0';
    if (!address_is_ipv4(address)) {
        if (address_is_set(address))
            inet_ntop(AF_INET6, address->bytes, text.s, sizeof text.s);
        return text;
    }
    for (size_t i = 12; i < 16; i++) {
        unsigned octet = address->bytes[i];
        end = text_put_small_number(end, octet, octet >= 100 ? 3 : octet >= 10 ? 2 : 1);
        *end++ = '.';
    }
    end[-1] = '\0';
    return text;
}

bool prefix_parse(struct bytes text, struct prefix *prefix)
{
    struct bytes length_text = text;
    struct bytes host = bytes_cut(&length_text, '/');
    if (!address_parse(host, &prefix->address))
        return false;
    unsigned offset = bytes_contains(host, ":") ? 0 : IPV4_OFFSET;
    uint64_t length = 128 - offset;
    if (host.size < text.size && !bytes_to_number(length_text, 10, 128 - offset, &length))
        return false;
    prefix->length = (uint8_t)(length + offset);
    return true;
}

struct text prefix_text(const struct prefix *prefix)
{
    if (prefix->length == 128 || !address_is_set(&prefix->address))
        return address_text(&prefix->address);
    return text_printf("%s/%d", address_text(&prefix->address).s,
                       prefix->length - (address_is_ipv4(&prefix->address) ? IPV4_OFFSET : 0));
}
