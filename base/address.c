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

bool address_parse(struct bytes text, struct address *address)
{
    struct address parsed = {{[10] = 0xff, [11] = 0xff}};
    struct text copy = text_of(text);
    if (inet_pton(AF_INET, copy.s, parsed.bytes + 12) != 1 && inet_pton(AF_INET6, copy.s, parsed.bytes) != 1)
        return false;
    *address = parsed;
    return true;
}

struct text address_text(const struct address *address)
{
    struct text text = {""};
    char *end = text.s;
    for (size_t i = 12; address_is_ipv4(address) && i < 16; i++) {
        end = text_put_number(end, address->bytes[i], 1);
        *end++ = i < 15 ? '.' : '\0';
    }
    if (!address_is_ipv4(address) && address_is_set(address))
        inet_ntop(AF_INET6, address->bytes, text.s, sizeof text.s);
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
