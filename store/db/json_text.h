/* JSON as compact text. jansson's own writer took a third of the time of filling a store. */
#pragma once

#include <jansson.h>

#include "base/text.h"

/* Neither has a control character that a terminal would obey. Invalid UTF-8 is replaced. */
void json_append_string(struct buffer *out, struct bytes text, bool as_ascii);
void json_append(struct buffer *out, const json_t *json);
