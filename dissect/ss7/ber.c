#include "dissect/ss7/ber.h"

size_t ber_read_start(struct reader *reader, uint32_t *tag)
{
    enum { NUMBER_FOLLOWS = 0x1f, INDEFINITE = 0x80 };
    uint32_t first = read_u8(reader), number = first & NUMBER_FOLLOWS;
    if (number == NUMBER_FOLLOWS) {
        number = 0;
        for (uint8_t octet = 0x80; octet & 0x80; number = (number << 7 | (octet & 0x7fU)) & UINT16_MAX)
            octet = read_u8(reader);
    }
    *tag = BER_TAG(first & 0xe0, number);
    size_t size = read_u8(reader);
    if (size <= INDEFINITE)
        return size == INDEFINITE ? SIZE_MAX : size;
    return ber_number(read_bytes(reader, size - INDEFINITE));
}

bool ber_next(struct reader *reader, struct ber_element *element)
{
    enum { END_MARK = 2 };
    if (!reader->left)
        return false;
    size_t size = ber_read_start(reader, &element->tag);
    struct bytes start = reader_rest(reader);
    read_skip(reader, size == SIZE_MAX ? 0 : size);
    for (size_t open = size == SIZE_MAX; open && !reader->failed;) {
        uint32_t tag;
        size_t inner = ber_read_start(reader, &tag);
        open = inner == SIZE_MAX ? open + 1 : tag ? open : open - 1;
        read_skip(reader, inner == SIZE_MAX ? 0 : inner);
    }
    element->value = bytes_first(start, size == SIZE_MAX ? start.size - reader->left - END_MARK : size);
    return !reader->failed;
}

struct bytes ber_member(struct bytes group, uint32_t tag)
{
    struct reader reader = reader_of(group);
    for (struct ber_element element; ber_next(&reader, &element);)
        if (element.tag == tag)
            return element.value;
    return (struct bytes){0};
}

uint32_t ber_number(struct bytes value)
{
    uint64_t number = 0;
    for (struct reader reader = reader_of(value); reader.left && number < UINT32_MAX;)
        number = number << 8 | read_u8(&reader);
    return (uint32_t)size_min(number, UINT32_MAX);
}

bool ber_bit(struct bytes value, unsigned number)
{
    struct reader reader = reader_of(bytes_after(value, 1 + number / 8));
    return read_u8(&reader) >> (7 - number % 8) & 1;
}

static bool is_sound_below(const struct ber_element *element, int levels)
{
    if (!levels || !(element->tag & BER_TAG(0x20, 0)))
        return true;
    struct reader reader = reader_of(element->value);
    for (struct ber_element member; ber_next(&reader, &member);)
        if (!is_sound_below(&member, levels - 1))
            return false;
    return !reader.failed;
}

bool ber_is_sound(const struct ber_element *element)
{
    enum { LEVELS = 8 }; /* the ARP in an EPS subscription is the deepest that is read */
    return is_sound_below(element, LEVELS);
}
