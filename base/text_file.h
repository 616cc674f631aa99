/* Text files as people save them. */
#pragma once

#include "base/text.h"

/* Appends a file of at most `limit` bytes to `out`, as UTF-8. It may be UTF-16 or Windows-1252, or begin with
 * a byte-order mark. */
bool text_file_read(const char *path, size_t limit, struct buffer *out, struct error *error);

/* Turns the no-break spaces that word processors and spreadsheets put in into plain ones. */
void text_make_blanks_plain(struct buffer *text);
