#include "dissect/http/huffman.h"

#include "base/reader.h"

enum { END_OF_STRING = 256, LONGEST = 30, QUICK_BITS = 10 };

/* The code is canonical: codes are given out by length, and within a length by symbol. So the lengths define
 * it. */
static const uint8_t lengths[END_OF_STRING + 1] = {
    13, 23, 28, 28, 28, 28, 28, 28, 28, 24, 30, 28, 28, 30, 28, 28, 28, 28, 28, 28, 28, 28, 30, 28, 28, 28,
    28, 28, 28, 28, 28, 28, 6,  10, 10, 12, 13, 6,  8,  11, 10, 10, 8,  11, 8,  6,  6,  6,  5,  5,  5,  6,
    6,  6,  6,  6,  6,  6,  7,  8,  15, 6,  12, 10, 13, 6,  7,  7,  7,  7,  7,  7,  7,  7,  7,  7,  7,  7,
    7,  7,  7,  7,  7,  7,  7,  7,  7,  7,  8,  7,  8,  13, 19, 13, 14, 6,  15, 5,  6,  5,  6,  5,  6,  6,
    6,  5,  7,  7,  6,  6,  6,  5,  6,  7,  6,  5,  5,  6,  7,  7,  7,  7,  7,  15, 11, 14, 13, 28, 20, 22,
    20, 20, 22, 22, 22, 23, 22, 23, 23, 23, 23, 23, 24, 23, 24, 24, 22, 23, 24, 23, 23, 23, 23, 21, 22, 23,
    22, 23, 23, 24, 22, 21, 20, 22, 22, 23, 23, 21, 23, 22, 22, 24, 21, 22, 23, 23, 21, 21, 22, 21, 23, 22,
    23, 23, 20, 22, 22, 22, 23, 22, 22, 23, 26, 26, 20, 19, 22, 23, 22, 25, 26, 26, 26, 27, 27, 26, 24, 25,
    19, 21, 26, 27, 27, 26, 27, 24, 21, 21, 26, 26, 28, 27, 27, 27, 20, 24, 20, 21, 22, 21, 21, 23, 22, 22,
    25, 25, 24, 24, 26, 23, 26, 27, 26, 26, 27, 27, 27, 27, 27, 28, 27, 27, 27, 27, 27, 26, 30};

struct code {
    uint16_t symbol, length;
};

static struct code quick[1 << QUICK_BITS];  /* by the next bits; the length is 0 where the code is longer */
static uint16_t symbols[END_OF_STRING + 1]; /* in the order of their codes */
static uint32_t counts[LONGEST + 1];        /* of the codes of each length */

__attribute__((constructor)) static void build_tables(void)
{
    size_t sorted = 0, filled = 0;
    for (int length = 1; length <= LONGEST; length++)
        for (int symbol = 0; symbol <= END_OF_STRING; symbol++) {
            if (lengths[symbol] != length)
                continue;
            symbols[sorted++] = (uint16_t)symbol;
            counts[length]++;
            for (int i = 0; length <= QUICK_BITS && i < 1 << (QUICK_BITS - length); i++)
                quick[filled++] = (struct code){(uint16_t)symbol, (uint16_t)length};
        }
}

/* The code is complete, so any bits begin with a symbol. */
static struct code long_code(uint64_t bits)
{
    uint64_t first = 0, index = 0;
    uint16_t length = 1;
    for (; (bits >> (64 - length)) - first >= counts[length]; length++) {
        index += counts[length];
        first = (first + counts[length]) << 1;
    }
    return (struct code){symbols[index + (bits >> (64 - length)) - first], length};
}

size_t huffman_decode(struct bytes coded, uint8_t *out)
{
    struct reader reader = reader_of(coded);
    uint64_t bits = 0; /* the next ones are the highest */
    size_t size = 0;
    for (unsigned count = 0;;) {
        if (count < LONGEST && reader.left >= 4) {
            bits |= (uint64_t)read_u32(&reader) << (32 - count);
            count += 32;
        }
        for (; count < LONGEST && reader.left; count += 8)
            bits |= (uint64_t)read_u8(&reader) << (56 - count);
        struct code code = quick[bits >> (64 - QUICK_BITS)];
        if (!code.length)
            code = long_code(bits);
        if (code.length > count) /* what is left must be padding: fewer than eight ones */
            return count < 8 && bits == ~(UINT64_MAX >> count) ? size : SIZE_MAX;
        if (code.symbol == END_OF_STRING)
            return SIZE_MAX;
        out[size++] = (uint8_t)code.symbol;
        bits <<= code.length;
        count -= code.length;
    }
}
