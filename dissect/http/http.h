/* One HTTP request or response, of either version. */
#pragma once

#include "dissect/core/message.h"
#include "dissect/http/hpack.h"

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

/* The first under that name, or NULL. */
const struct header *http_find_header(const struct http_message *http, struct bytes name);

/* Its value; `data` is NULL if there is none. Inline, so that the name is measured when it is compiled. */
static inline struct bytes http_header(const struct http_message *http, const char *name)
{
    const struct header *header = http_find_header(http, bytes_of(name));
    return header ? bytes_trim(header->value) : (struct bytes){0};
}

/* Also if its value is unknown. */
static inline bool http_has_header(const struct http_message *http, const char *name)
{
    return http_find_header(http, bytes_of(name)) != NULL;
}
