/* A short cut past jansson's lexer, which takes 165 instructions a byte and was half the cost of signalling.
 * It reads only plain JSON: ASCII without escapes, small integers, no member twice. That is nearly all of
 * SBI, and it leaves every hard case, and every error, to jansson. */
#pragma once

#include <jansson.h>

#include "base/bytes.h"

/* The value that jansson would give, or NULL if the text is not plain. */
json_t *json_parse_plain(struct bytes text);
