/* One HTTP request or response, of either version. */
#pragma once

#include "dissect/hpack.h"
#include "dissect/message.h"

struct http_message {
    bool is_request;
    bool is_role_guessed;  /* nothing on the connection has yet shown which side is the client */
    bool lacks_headers;    /* some or all were lost, or are unknown entries of the HPACK table */
    bool lacks_body_bytes; /* `body` is not all of it */
    uint32_t stream;
    unsigned status; /* 0 if not known */
    struct bytes method, path, authority;
    LIST(struct header) headers; /* with the pseudo-headers */
    struct bytes body;
};

/* The first value under that name; `data` is NULL if there is none. */
struct bytes http_header(const struct http_message *http, const char *name);

/* Also if its value is unknown. */
bool http_has_header(const struct http_message *http, const char *name);
