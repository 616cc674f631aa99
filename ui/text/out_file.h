/* Files that a command writes. They may hold subscribers' identities, so they are not readable by all. */
#pragma once

#include "base/text.h"

/* NULL and "-" are standard output. A store is never written over. */
bool out_file_write(const char *path, const struct buffer *content, struct error *error);
