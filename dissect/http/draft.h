/* An HTTP message while its parts arrive. All zeros is an empty one. */
#pragma once

#include "dissect/core/context.h"
#include "dissect/http/http.h"
#include "dissect/sbi/sbi.h"

struct http_draft {
    struct buffer headers; /* for each: the sizes of name and value, then their bytes */
    struct buffer body;
    struct frame last; /* where its latest part came, without the bytes */
    bool has_headers, lacks_headers, lacks_body_bytes;
};

void http_draft_add_header(struct dissector *dissector, struct http_draft *draft, struct header header);
void http_draft_add_body(struct dissector *dissector, struct http_draft *draft, struct bytes piece);

/* Drops the body so far, since bytes joined across a gap could read as a value that nobody sent. */
void http_draft_lose_body(struct http_draft *draft);
void http_draft_note_frame(struct http_draft *draft, const struct frame *frame);

/* A view of the draft, with its header list in scratch memory. */
struct http_message http_draft_message(struct dissector *dissector, const struct http_draft *draft);
void http_draft_free(struct http_draft *draft);

static inline size_t http_draft_weight(const struct http_draft *draft)
{
    return draft->headers.capacity + draft->body.capacity;
}
