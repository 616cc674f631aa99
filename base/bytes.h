/* A borrowed run of bytes, and the text operations that wire text needs. Nothing here allocates. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

/* For what is a few instructions once its text is known, which the compiler sees only after it has inlined
 * it. */
#define ALWAYS_INLINE static inline __attribute__((always_inline))

enum { CACHE_LINE = 64 };

/* For "%.*s". */
#define BYTES_ARG(bytes) (int)(bytes).size, (bytes).data ? (const char *)(bytes).data : ""

struct bytes {
    const uint8_t *data;
    size_t size;
};

/* For a table, so that nothing is measured when it runs. */
#define BYTES_LITERAL(text)                                                                                  \
    {                                                                                                        \
        (const uint8_t *)(text), sizeof(text) - 1                                                            \
    }

/* Only an empty run may have no data. Stated so that the static analyser knows it too. */
ALWAYS_INLINE struct bytes bytes_at(const uint8_t *data, size_t size)
{
    if (!data && size)
        __builtin_unreachable();
    return (struct bytes){data, size};
}

ALWAYS_INLINE size_t size_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* NULL gives the empty run. */
ALWAYS_INLINE struct bytes bytes_of(const char *text)
{
    return (struct bytes){(const uint8_t *)text, text ? strlen(text) : 0};
}

ALWAYS_INLINE struct bytes bytes_first(struct bytes bytes, size_t count)
{
    return bytes_at(bytes.data, size_min(bytes.size, count));
}

ALWAYS_INLINE struct bytes bytes_after(struct bytes bytes, size_t count)
{
    if (count == 0)
        return bytes;
    count = size_min(bytes.size, count);
    return bytes_at(bytes.data ? bytes.data + count : NULL, bytes.size - count);
}

static inline bool bytes_equal(struct bytes a, struct bytes b)
{
    return a.size == b.size && (a.size == 0 || (a.data && b.data && memcmp(a.data, b.data, a.size) == 0));
}

/* Most words in a table differ in their first letter, which spares measuring them. */
ALWAYS_INLINE bool bytes_is(struct bytes bytes, const char *text)
{
    if (!text || (!__builtin_constant_p(strlen(text)) && bytes.size && bytes.data[0] != (uint8_t)text[0]))
        return !text && !bytes.size;
    size_t size = strlen(text);
    return bytes.size == size && (!size || memcmp(bytes_at(bytes.data, size).data, text, size) == 0);
}

ALWAYS_INLINE bool bytes_starts(struct bytes bytes, const char *prefix)
{
    size_t size = strlen(prefix);
    return bytes.size >= size && (!size || memcmp(bytes_at(bytes.data, size).data, prefix, size) == 0);
}

static inline uint8_t ascii_lower(uint8_t c)
{
    return c >= 'A' && c <= 'Z' ? (uint8_t)(c + 'a' - 'A') : c;
}

static inline bool ascii_is_digit(uint8_t c)
{
    return c >= '0' && c <= '9';
}

/* The value of a hex digit, or -1. */
static inline int ascii_hex_value(uint8_t c)
{
    if (ascii_is_digit(c))
        return c - '0';
    c |= 'a' - 'A';
    return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

static inline bool ascii_is_blank(uint8_t c)
{
    return c <= ' ' && (c == ' ' || c == '\t' || c == '\r' || c == '\n');
}

/* For those below. */
bool bytes_match_nocase(const uint8_t *a, const uint8_t *b, size_t size);

/* Most differ in their first letter, and most of the others are in the same case. */
ALWAYS_INLINE bool bytes_equal_nocase(struct bytes a, struct bytes b)
{
    if (a.size != b.size || !a.size)
        return a.size == b.size;
    return (bytes_at(a.data, a.size).data[0] | 0x20) == (bytes_at(b.data, b.size).data[0] | 0x20) &&
           (memcmp(a.data, b.data, b.size) == 0 || bytes_match_nocase(a.data, b.data, b.size));
}

ALWAYS_INLINE bool bytes_is_nocase(struct bytes bytes, const char *text)
{
    if (text && !__builtin_constant_p(strlen(text)) && bytes.size &&
        (bytes.data[0] | 0x20) != ((uint8_t)text[0] | 0x20))
        return false;
    return bytes_equal_nocase(bytes, bytes_of(text));
}

ALWAYS_INLINE bool bytes_starts_nocase(struct bytes bytes, const char *prefix)
{
    size_t size = strlen(prefix);
    return bytes.size >= size && bytes_equal_nocase((struct bytes){bytes.data, size}, bytes_of(prefix));
}

ALWAYS_INLINE bool bytes_ends_nocase(struct bytes bytes, const char *suffix)
{
    size_t size = strlen(suffix);
    return bytes.size >= size && bytes_starts_nocase(bytes_after(bytes, bytes.size - size), suffix);
}

bool bytes_is_digits(struct bytes bytes);
/* ASCII, with no controls but white space. */
bool bytes_is_printable(struct bytes bytes);
bool bytes_has_capitals(struct bytes bytes);

/* Whether the bytes equal one of a NULL-ended list. */
bool bytes_is_one_of(struct bytes bytes, const char *const *texts);

/* The offset of the first `needle`, or SIZE_MAX. */
size_t bytes_find(struct bytes bytes, struct bytes needle);

ALWAYS_INLINE bool bytes_contains(struct bytes bytes, const char *needle)
{
    return strlen(needle) == 1 ? bytes.size && memchr(bytes.data, *needle, bytes.size)
                               : bytes_find(bytes, bytes_of(needle)) != SIZE_MAX;
}

/* Drops `prefix` (in any case) from the front; false, and no change, if it is not there. */
ALWAYS_INLINE bool bytes_skip(struct bytes *bytes, const char *prefix)
{
    if (!bytes_starts_nocase(*bytes, prefix))
        return false;
    *bytes = bytes_after(*bytes, strlen(prefix));
    return true;
}

static inline struct bytes bytes_before(struct bytes bytes, char separator)
{
    const uint8_t *found = bytes.size ? memchr(bytes.data, separator, bytes.size) : NULL;
    return found ? (struct bytes){bytes.data, (size_t)(found - bytes.data)} : bytes;
}

/* Returns what stands before the first `separator`, and leaves what follows it in `rest`. */
static inline struct bytes bytes_cut(struct bytes *rest, char separator)
{
    struct bytes head = bytes_before(*rest, separator);
    size_t taken = head.size < rest->size ? head.size + 1 : rest->size;
    if (taken)
        *rest = (struct bytes){rest->data + taken, rest->size - taken};
    return head;
}

/* The same from the other end. */
struct bytes bytes_cut_last(struct bytes *rest, char separator);

ALWAYS_INLINE struct bytes bytes_trim(struct bytes bytes)
{
    while (bytes.size && ascii_is_blank(bytes.data[0]))
        bytes = bytes_after(bytes, 1);
    while (bytes.size && ascii_is_blank(bytes.data[bytes.size - 1]))
        bytes.size--;
    return bytes;
}

/* The whole run as a number of at most `most`, in base 10 or 16; false for anything else. */
static inline bool bytes_to_number(struct bytes bytes, unsigned base, uint64_t most, uint64_t *value)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < bytes.size; i++) {
        unsigned digit = (unsigned)(base <= 10 ? bytes.data[i] - '0' : ascii_hex_value(bytes.data[i]));
        if (digit >= base || __builtin_mul_overflow(sum, base, &sum) ||
            __builtin_add_overflow(sum, digit, &sum))
            return false;
    }
    if (bytes.size == 0 || sum > most)
        return false;
    *value = sum;
    return true;
}

/* Copies as a C string, cut to fit; a NUL inside becomes '?'. */
void bytes_copy_text(struct bytes bytes, char *out, size_t capacity);

/* For a large struct on a busy path. An initialiser zeroes it with `rep stos`, which is slower than libc. */
#define CLEAR_OBJECT(object) bytes_clear(&(object), sizeof(object))
void bytes_clear(void *memory, size_t size);
