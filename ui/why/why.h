/* Finds out whether a roamer has data. docs/why.md gives the order of the questions, and the thresholds. */
#pragma once

#include "ui/why/answer.h"

/* `at` is the moment asked about; 0, or a later one than the store covers, is the store's end. Free the
 * answer whatever the result. */
bool why_explain(struct store *store, const struct traced *traced, nanos at, struct why_answer *answer);
