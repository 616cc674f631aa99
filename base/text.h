/* Short text by value, so that a formatter's result can be an argument: printf("%s", plmn_text(p).s). */
#pragma once

#include "base/buffer.h"

struct text {
    char s[160];
};

/* Why an operation failed, in words for the user: the file, the place and the cause. */
struct error {
    char message[640];
};

struct text text_printf(const char *format, ...) PRINTF_LIKE(1, 2);
/* "first second", without the cost of a format. */
struct text text_pair(const char *first, const char *second);
struct text text_of(struct bytes bytes);
struct text text_lower(struct bytes bytes);

/* Writes at least `digits` of a number, without the cost of a format, and returns their end. It needs room
 * for 20. */
char *text_put_number(char *out, uint64_t number, size_t digits);

/* The same for just `digits`, from one to three. */
static inline char *text_put_small_number(char *out, unsigned number, unsigned digits)
{
    if (digits > 2)
        *out++ = (char)('0' + number / 100 % 10);
    if (digits > 1)
        *out++ = (char)('0' + number / 10 % 10);
    *out = (char)('0' + number % 10);
    return out + 1;
}

/* Adds an item to a list separated by ", ". */
void text_list_add(struct text *list, const char *item);

/* Tells the user of trouble that does not end the run; any thread may call it. */
typedef void complainer(const char *format, ...) PRINTF_LIKE(1, 2);

/* Always false, so that a caller can `return error_set(...)`. */
bool error_set(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* Takes one UTF-8 character off the front of text that is not empty. A byte that starts none is taken
 * alone, and gives -1. */
int32_t utf8_next(struct bytes *text);

/* Appends `text` with invalid UTF-8 replaced by U+FFFD. */
void text_append_valid(struct buffer *out, struct bytes text);

/* Appends `text` so that a terminal shows it and obeys none of it. */
void text_append_printable(struct buffer *out, struct bytes text);

/* The one of `count` names that takes the fewest edits to reach from `word`. */
const char *text_nearest(struct bytes word, const char *const *names, size_t count);
