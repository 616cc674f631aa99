/* The parts of a URI (RFC 3986). */
#pragma once

#include "dissect/core/context.h"

struct uri {
    struct bytes host; /* without port or brackets; empty for a bare path */
    struct bytes path, query;
};

struct uri uri_parse(struct bytes text);
struct bytes uri_host(struct bytes authority);

/* Undoes percent-encoding, in scratch memory where there is any. In a form, '+' is a blank. */
struct bytes uri_decode(struct dissector *dissector, struct bytes text, bool is_form);

/* Takes the next name=value off a query or form; false at its end. */
bool uri_next_parameter(struct dissector *dissector, struct bytes *query, struct bytes *name,
                        struct bytes *value);
