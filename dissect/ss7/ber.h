/* ASN.1's basic encoding rules (X.690), read in place. */
#pragma once

#include "base/reader.h"

/* A tag is its class and form in the top byte, and its number below. */
#define BER_TAG(first_bits, number) ((first_bits) << 16 | (number))
#define PRIMITIVE(number) BER_TAG(0x80, number)
#define CONSTRUCTED(number) BER_TAG(0xa0, number)

enum {
    BER_INTEGER = BER_TAG(0, 2),
    BER_OCTETS = BER_TAG(0, 4),
    BER_NULL = BER_TAG(0, 5),
    BER_OBJECT_ID = BER_TAG(0, 6),
    BER_ENUMERATED = BER_TAG(0, 10),
    BER_EXTERNAL = BER_TAG(0x20, 8),
    BER_SEQUENCE = BER_TAG(0x20, 16),
};

struct ber_element {
    uint32_t tag;
    struct bytes value;
};

/* Reads a tag and a length. Returns the length, or SIZE_MAX for the indefinite form. */
size_t ber_read_start(struct reader *reader, uint32_t *tag);

/* False at the end, and for an element that runs past it, which also sets `failed`. */
bool ber_next(struct reader *reader, struct ber_element *element);

/* The value of the first member with that tag; without data if it is not there. */
struct bytes ber_member(struct bytes group, uint32_t tag);

/* A non-negative INTEGER, ENUMERATED or BOOLEAN; UINT32_MAX for one that is larger. */
uint32_t ber_number(struct bytes value);

/* One bit of a BIT STRING, counted from its first. */
bool ber_bit(struct bytes value, unsigned number);

/* False if an element at any of the first levels runs past the one that holds it. */
bool ber_is_sound(const struct ber_element *element);
