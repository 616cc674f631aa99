/* Brings an agreements file up to date with what its networks have published. */
#pragma once

#include "rules/agreement/ir21/published.h"

/* `text` is the file at `path`. Appends the new file, which loads, to `out`, and a line for each change to
 * `changes`. Terms, names and comments stay as they are, and no network is removed. */
bool ir21_update(struct buffer *out, struct buffer *changes, struct bytes text, const char *path,
                 struct published_list *published, struct error *error);
