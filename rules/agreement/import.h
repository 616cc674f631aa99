/* An agreements file from a spreadsheet of partners. */
#pragma once

#include "base/plmn.h"

/* Appends a file that loads. `own` may be unset. An error names the row, the value and the cause. */
bool import_append_file(struct buffer *out, const char *path, struct plmn own, complainer *warn,
                        struct error *error);
