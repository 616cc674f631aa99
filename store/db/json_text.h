/* JSON as compact text. jansson's own writer took a third of the time of filling a store. */
#pragma once

#include <jansson.h>

#include "base/text.h"

/* It writes no control character that a terminal would obey. Invalid UTF-8 is replaced. The result is true if
 * nothing had to be escaped or replaced. */
bool json_append_string(struct buffer *out, struct bytes text, bool as_ascii);

/* These write a member of an object. `before` is all that precedes the value, such as ",\"qfi\":". Text that
 * is NULL, and a number that is 0 where that may not be, are null. */
void json_member_text(struct buffer *out, const char *before, const char *text);
void json_member_number(struct buffer *out, const char *before, uint64_t number);
void json_member_nonzero(struct buffer *out, const char *before, uint64_t number);
void json_member_boolean(struct buffer *out, const char *before, bool value);

void json_append(struct buffer *out, const json_t *json);
