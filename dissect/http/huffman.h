/* HPACK's Huffman code (RFC 7541 5.2 and appendix B). */
#pragma once

#include "base/bytes.h"

/* No code is shorter than five bits. */
static inline size_t huffman_most_decoded(size_t coded_size)
{
    return coded_size * 8 / 5;
}

/* `out` has room for huffman_most_decoded(). Returns the size of the text, or SIZE_MAX if the code is broken.
 */
size_t huffman_decode(struct bytes coded, uint8_t *out);
