/* The report for one partner. It is built as JSON, and the HTML is made from that alone, so the two agree. */
#pragma once

#include "store/query/query.h"
#include "ui/text/pseudonym.h"

/* The filter names exactly one partner. NULL, with the error set, if it does not. `sender` may be NULL. */
json_t *report_build(struct store *store, const struct filter *filter, const char *sender,
                     struct error *error);

/* Takes the names of `others`, and their addresses, out of every text and, unless `pseudonyms` is NULL, the
 * subscribers' identities. */
void report_redact(json_t *report, json_t *others, const struct pseudonyms *pseudonyms);
void report_append_html(struct buffer *out, const json_t *report);
