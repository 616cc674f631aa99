#include "base/bytes.h"

int ascii_hex_value(uint8_t c)
{
    if (ascii_is_digit(c))
        return c - '0';
    c = ascii_lower(c);
    return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

bool bytes_is_digits(struct bytes bytes)
{
    for (size_t i = 0; i < bytes.size; i++)
        if (!ascii_is_digit(bytes.data[i]))
            return false;
    return bytes.size > 0;
}

bool bytes_is_one_of(struct bytes bytes, const char *const *texts)
{
    for (; *texts; texts++)
        if (bytes.size && bytes_is(bytes, *texts))
            return true;
    return false;
}

size_t bytes_find(struct bytes bytes, struct bytes needle)
{
    if (needle.size == 0 || bytes.size < needle.size)
        return SIZE_MAX;
    const uint8_t *found = memmem(bytes.data, bytes.size, needle.data, needle.size);
    return found ? (size_t)(found - bytes.data) : SIZE_MAX;
}

struct bytes bytes_before(struct bytes bytes, char separator)
{
    const uint8_t *found = bytes.size ? memchr(bytes.data, separator, bytes.size) : NULL;
    return found ? bytes_first(bytes, (size_t)(found - bytes.data)) : bytes;
}

struct bytes bytes_cut(struct bytes *rest, char separator)
{
    struct bytes head = bytes_before(*rest, separator);
    *rest = bytes_after(bytes_after(*rest, head.size), 1);
    return head;
}

struct bytes bytes_cut_last(struct bytes *rest, char separator)
{
    const uint8_t *found = rest->size ? memrchr(rest->data, separator, rest->size) : NULL;
    struct bytes tail = found ? bytes_after(*rest, (size_t)(found - rest->data) + 1) : *rest;
    rest->size -= tail.size + (found != NULL);
    return tail;
}

static bool is_blank(uint8_t c)
{
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

struct bytes bytes_trim(struct bytes bytes)
{
    while (bytes.size && is_blank(bytes.data[0]))
        bytes = bytes_after(bytes, 1);
    while (bytes.size && is_blank(bytes.data[bytes.size - 1]))
        bytes.size--;
    return bytes;
}

bool bytes_to_number(struct bytes bytes, unsigned base, uint64_t most, uint64_t *value)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < bytes.size; i++) {
        int digit = ascii_hex_value(bytes.data[i]);
        if (digit < 0 || (unsigned)digit >= base || __builtin_mul_overflow(sum, base, &sum) ||
            __builtin_add_overflow(sum, (unsigned)digit, &sum))
            return false;
    }
    if (bytes.size == 0 || sum > most)
        return false;
    *value = sum;
    return true;
}

void bytes_copy_text(struct bytes bytes, char *out, size_t capacity)
{
    size_t size = size_min(bytes.size, capacity - 1);
    if (size)
        memcpy(out, bytes.data, size);
    for (char *nul; (nul = memchr(out, '\0', size));)
        *nul = '?';
    out[size] = '\0';
}
