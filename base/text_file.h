/* Text files as people save them. */
#pragma once

#include "base/text.h"

/* Appends a file of at most `limit` bytes to `out`, as UTF-8. It may be UTF-16 or Windows-1252, or begin with
 * a byte-order mark. */
bool text_file_read(const char *path, size_t limit, struct buffer *out, struct error *error);

/* Makes a new file with the same bytes and permissions. False, with errno set, also if `to` exists. */
bool text_file_copy(const char *from, const char *to);

/* Turns the no-break spaces that word processors and spreadsheets put in into plain ones. */
void text_make_blanks_plain(struct buffer *text);

/* Whether it is empty, or what people type for no value, such as "N/A" or a dash. */
bool text_is_placeholder(struct bytes text);
