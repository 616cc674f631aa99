#include "base/bytes.h"

bool bytes_match_nocase(const uint8_t *a, const uint8_t *b, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (a[i] != b[i] && ascii_lower(a[i]) != ascii_lower(b[i]))
            return false;
    return true;
}

bool bytes_is_digits(struct bytes bytes)
{
    for (size_t i = 0; i < bytes.size; i++)
        if (!ascii_is_digit(bytes.data[i]))
            return false;
    return bytes.size > 0;
}

bool bytes_is_printable(struct bytes bytes)
{
    for (size_t i = 0; i < bytes.size; i++)
        if (bytes.data[i] > '~' || (bytes.data[i] < ' ' && !ascii_is_blank(bytes.data[i])))
            return false;
    return true;
}

/* Eight at a time: adding to a byte of ASCII sets its top bit if it is at least so large. */
bool bytes_has_capitals(struct bytes bytes)
{
    const uint64_t ones = UINT64_MAX / UINT8_MAX;
    uint64_t found = 0, word = 0;
    for (; bytes.size >= sizeof word; bytes = bytes_after(bytes, sizeof word)) {
        memcpy(&word, bytes.data, sizeof word);
        uint64_t low = word & 0x7f * ones;
        found |= (low + (0x80 - 'A') * ones) & ~(low + (0x7f - 'Z') * ones) & ~word & 0x80 * ones;
    }
    for (size_t i = 0; i < bytes.size; i++)
        found |= bytes.data[i] != ascii_lower(bytes.data[i]);
    return found;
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

struct bytes bytes_cut_last(struct bytes *rest, char separator)
{
    const uint8_t *found = rest->size ? memrchr(rest->data, separator, rest->size) : NULL;
    struct bytes tail = found ? bytes_after(*rest, (size_t)(found - rest->data) + 1) : *rest;
    rest->size -= tail.size + (found != NULL);
    return tail;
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

__attribute__((noinline)) void bytes_clear(void *memory, size_t size)
{
    __asm__("" : "+r"(size)); /* hides the size from the optimiser */
    memset(memory, 0, size);
}
