/* Rows as JSON objects, for a reader that needs several rows at once. */
#pragma once

#include "store/db/statement.h"

/* Appends each row to the array. */
struct row_visitor json_rows_collector(json_t *array);

/* "" and 0 for a member that is null or not there. */
const char *member_text(const json_t *object, const char *name);
int64_t member_integer(const json_t *object, const char *name);
nanos member_time(const json_t *object, const char *name);

bool member_is(const json_t *object, const char *name, const char *text);
