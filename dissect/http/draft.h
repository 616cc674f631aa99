/* An HTTP message while its parts arrive. All zeros is an empty one. */
#pragma once

#include "dissect/core/context.h"
#include "dissect/http/http.h"

struct http_draft {
    LIST(struct header) headers; /* each holds a reference */
    size_t header_room, header_bytes;
    struct buffer body;
    struct frame last; /* where its latest part came, without the bytes */
    struct frame header_frame;
    bool has_headers, lacks_headers, lacks_body_bytes;
};

void http_draft_add_header(struct dissector *dissector, struct http_draft *draft,
                           const struct header *header);
void http_draft_add_body(struct dissector *dissector, struct http_draft *draft, struct bytes piece);

/* Drops the body so far, since bytes joined across a gap could read as a value that nobody sent. */
void http_draft_lose_body(struct http_draft *draft);

static inline void http_draft_note_frame(struct http_draft *draft, const struct frame *frame)
{
    draft->last = *frame;
    draft->last.data = (struct bytes){0};
}

/* The value of the first such header so far. */
struct bytes http_draft_value(const struct http_draft *draft, enum header_id id);

/* Makes `http` a view of the draft, whose body ends with `last_piece`. A body of one piece is not copied. */
void http_draft_finish(struct dissector *dissector, struct http_draft *draft, struct bytes last_piece,
                       struct http_message *http);
void http_draft_free(struct http_draft *draft);

static inline size_t http_draft_weight(const struct http_draft *draft)
{
    return draft->header_room * sizeof(struct header) + draft->header_bytes + draft->body.capacity;
}
