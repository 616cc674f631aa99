/* The bounded cursor through which all wire bytes are read. A read past the end gives zeros and sets
 * `failed`, which stays set, so a parser checks once after a run of reads. */
#pragma once

#include "base/bytes.h"

/* Each is a few instructions once inlined, but the compiler's budget for that runs out in a large program. */
#define READER_STEP static inline __attribute__((always_inline))

struct reader {
    const uint8_t *at;
    size_t left;
    bool failed;
    bool little_endian;
};

READER_STEP struct reader reader_of(struct bytes bytes)
{
    return (struct reader){.at = bytes.data, .left = bytes.size};
}

READER_STEP struct bytes reader_rest(const struct reader *reader)
{
    return (struct bytes){reader->at, reader->left};
}

READER_STEP struct bytes read_bytes(struct reader *reader, size_t count)
{
    if (__builtin_expect(count > reader->left, 0)) {
        reader->failed = true;
        reader->left = 0;
        return (struct bytes){NULL, 0};
    }
    struct bytes bytes = bytes_at(reader->at, count);
    if (count)
        reader->at += count;
    reader->left -= count;
    return bytes;
}

READER_STEP void read_skip(struct reader *reader, size_t count)
{
    (void)read_bytes(reader, count);
}

/* Leaves `out` as it is if the bytes are not there. */
READER_STEP void read_copy(struct reader *reader, void *out, size_t count)
{
    struct bytes bytes = read_bytes(reader, count);
    if (bytes.size)
        memcpy(out, bytes.data, count);
}

READER_STEP bool reader_swaps(const struct reader *reader)
{
    return reader->little_endian != (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
}

READER_STEP uint8_t read_u8(struct reader *reader)
{
    uint8_t value = 0;
    read_copy(reader, &value, sizeof value);
    return value;
}

READER_STEP uint16_t read_u16(struct reader *reader)
{
    uint16_t value = 0;
    read_copy(reader, &value, sizeof value);
    return reader_swaps(reader) ? __builtin_bswap16(value) : value;
}

READER_STEP uint32_t read_u32(struct reader *reader)
{
    uint32_t value = 0;
    read_copy(reader, &value, sizeof value);
    return reader_swaps(reader) ? __builtin_bswap32(value) : value;
}

READER_STEP uint64_t read_u64(struct reader *reader)
{
    uint64_t value = 0;
    read_copy(reader, &value, sizeof value);
    return reader_swaps(reader) ? __builtin_bswap64(value) : value;
}

/* A big-endian number of up to eight bytes. */
READER_STEP uint64_t read_number(struct reader *reader, size_t size)
{
    struct bytes bytes = read_bytes(reader, size);
    uint64_t value = 0;
    for (size_t i = 0; i < bytes.size; i++)
        value = value << 8 | bytes.data[i];
    return value;
}

/* The bytes that follow a big-endian length of `length_size` bytes, as a reader of their own. */
READER_STEP struct reader read_vector(struct reader *reader, size_t length_size)
{
    size_t size = (size_t)read_number(reader, length_size);
    struct reader inner = reader_of(read_bytes(reader, size));
    inner.failed = reader->failed;
    return inner;
}

/* The next byte without taking it, or 0 at the end. */
READER_STEP uint8_t reader_peek(const struct reader *reader)
{
    return reader->left ? reader->at[0] : 0;
}
