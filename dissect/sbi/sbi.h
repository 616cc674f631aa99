/* The 5G service-based interface (TS 29.500), with N32 (TS 29.573). */
#pragma once

#include "dissect/sbi/sbi_message.h"

/* Completes `message`, which has its place and transaction, and emits it. Where the role was a guess and the
 * body shows it, `http` is corrected. */
void sbi_dissect(struct dissector *dissector, struct message *message, struct http_message *http,
                 struct request_note *note);

/* Appends the body's JSON as it came, but compact, in ASCII and with its secrets masked. */
void sbi_append_body(struct buffer *out, const struct sbi_message *sbi);

/* For a body that did not parse, and so could not be masked. */
bool sbi_text_may_hold_secret(struct bytes text);
