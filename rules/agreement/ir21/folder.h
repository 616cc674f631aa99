/* The IR.21 files that a user names, one by one or by their folders. */
#pragma once

#include "rules/agreement/ir21/published.h"

/* Whether the path is a folder or an XML file, and so no spreadsheet. */
bool ir21_is_at(const char *path);

/* Of two files with the same TADIG codes, only the newer counts. Free the list's memory whatever the result.
 */
bool ir21_read_all(struct published_list *list, char *const *paths, size_t count, complainer *warn,
                   struct error *error);
