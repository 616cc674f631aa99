/* From an HTTP body to the JSON in it: gzip, multipart/related and forms. */
#pragma once

#include "dissect/core/context.h"
#include "dissect/http/http.h"
#include "dissect/json/json.h"

/* A new reference, or NULL. `fault` is set only if the body was seen whole and is not what it claims to be.
 * A form becomes an object of strings. */
json_t *http_body_json(struct dissector *dissector, const struct http_message *http, struct text *fault);
