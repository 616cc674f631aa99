/* Filters as people type them, on the command line and in the TUI. */
#pragma once

#include "store/query/query.h"

/* One term but a time, such as "severity" and "high"; a repeated term means either value. False if there is
 * no such term, or the value does not fit it. */
bool filter_set(struct filter *filter, struct bytes name, struct bytes value);

/* partner:borealis severity>=high imsi:99970* and any other words, which are searched for. */
bool filter_parse(struct bytes text, struct store_span covered, struct filter *filter, struct error *error);

/* A number, with or without the # before it. */
bool finding_id_parse(const char *text, int64_t *id, struct error *error);
