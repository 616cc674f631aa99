/* IP addresses, prefixes and the two ends of a packet. */
#pragma once

#include "base/reader.h"
#include "base/text.h"

/* IPv4 is kept as ::ffff:a.b.c.d. All zeros means none. */
struct address {
    uint8_t bytes[16];
};

struct prefix {
    struct address address;
    uint8_t length; /* of the 128 bits, also for IPv4 */
};

struct ends {
    struct address src, dst;
    uint16_t src_port, dst_port;
};

static inline bool address_equal(const struct address *a, const struct address *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

static inline bool address_is_set(const struct address *address)
{
    return !address_equal(address, &(struct address){{0}});
}

static inline bool address_is_ipv4(const struct address *address)
{
    return memcmp(address->bytes, "\0\0\0\0\0\0\0\0\0\0\xff\xff", 12) == 0;
}

static inline struct address read_ipv4(struct reader *reader)
{
    struct address address = {{[10] = 0xff, [11] = 0xff}};
    read_copy(reader, address.bytes + 12, 4);
    return address;
}

static inline struct address read_ipv6(struct reader *reader)
{
    struct address address = {{0}};
    read_copy(reader, address.bytes, 16);
    return address;
}

/* An address's bytes as they lie in memory. Writing it byte by byte and then reading it whole would stall the
 * processor. */
struct address_words {
    uint64_t first, second;
};

READER_STEP struct address_words address_words(const struct address *address)
{
    struct address_words words;
    memcpy(&words, address, sizeof words);
    return words;
}

READER_STEP void address_from_words(struct address *address, struct address_words words)
{
    memcpy(address->bytes, &words.first, sizeof words.first);
    memcpy(address->bytes + sizeof words.first, &words.second, sizeof words.second);
}

READER_STEP struct address_words read_ipv4_words(struct reader *reader)
{
    uint32_t word = 0;
    read_copy(reader, &word, sizeof word);
    return (struct address_words){0, __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
                                         ? (uint64_t)word << 32 | 0xffff0000U
                                         : (uint64_t)0xffff << 32 | word};
}

READER_STEP struct address_words read_ipv6_words(struct reader *reader)
{
    struct address_words words = {0};
    read_copy(reader, &words.first, sizeof words.first);
    read_copy(reader, &words.second, sizeof words.second);
    return words;
}

static inline struct ends ends_reversed(const struct ends *ends)
{
    return (struct ends){ends->dst, ends->src, ends->dst_port, ends->src_port};
}

/* Routable between networks: not private, shared, loopback, link-local or multicast. */
bool address_is_public(const struct address *address);

/* Link-local, multicast, broadcast or unspecified: never leaves its link. */
bool address_is_link_scope(const struct address *address);
bool address_parse(struct bytes text, struct address *address);

/* Empty for none. */
struct text address_text(const struct address *address);

/* A bare address is a prefix of full length. */
bool prefix_parse(struct bytes text, struct prefix *prefix);
static inline bool prefix_contains(const struct prefix *prefix, const struct address *address)
{
    struct reader wanted = reader_of((struct bytes){prefix->address.bytes, sizeof *address}),
                  given = reader_of((struct bytes){address->bytes, sizeof *address});
    uint64_t high = read_u64(&wanted) ^ read_u64(&given), low = read_u64(&wanted) ^ read_u64(&given);
    return (high ? __builtin_clzll(high) : low ? 64 + __builtin_clzll(low) : 128) >= prefix->length;
}
bool prefixes_contain(const struct prefix *prefixes, size_t count, const struct address *address);
struct text prefix_text(const struct prefix *prefix);
