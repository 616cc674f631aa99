/* From an HTTP body to the JSON in it: gzip, multipart/related and forms. */
#pragma once

#include "dissect/core/context.h"
#include "dissect/http/http.h"
#include "dissect/json/parse.h"

struct http_body {
    struct tape *json; /* in scratch memory; NULL if there is none. A form becomes an object of strings. */
    bool is_repaired;  /* the text was no JSON, and this is what a lenient receiver makes of it */
};

/* `fault` is set only if the body was seen whole and is not what it claims to be. */
struct http_body http_body_parse(struct dissector *dissector, const struct http_message *http,
                                 const struct dictionary *dictionary, struct text *fault);
