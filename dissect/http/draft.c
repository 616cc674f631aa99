#include "dissect/http/draft.h"

#define UNKNOWN_SIZE UINT32_MAX

static bool append(struct buffer *buffer, struct bytes bytes)
{
    enum { FIRST_ROOM = 1000 }; /* most messages fit, and so are never moved */
    if (!buffer->data && bytes.size)
        buffer_reserve(buffer, FIRST_ROOM);
    return buffer_append(buffer, bytes);
}

void http_draft_add_header(struct dissector *dissector, struct http_draft *draft, struct header header)
{
    uint32_t sizes[] = {header.name.data ? (uint32_t)header.name.size : UNKNOWN_SIZE,
                        header.value.data ? (uint32_t)header.value.size : UNKNOWN_SIZE};
    size_t before = draft->headers.size;
    draft->lacks_headers |= !header.name.data || !header.value.data;
    if (before + sizeof sizes + header.name.size + header.value.size > MOST_HEADER_BYTES)
        hit_limit(dissector, LIMIT_HEADER_BYTES);
    else if (append(&draft->headers, (struct bytes){(const uint8_t *)sizes, sizeof sizes}) &&
             append(&draft->headers, header.name) && append(&draft->headers, header.value))
        return;
    draft->headers.size = before;
    draft->lacks_headers = true;
}

void http_draft_lose_body(struct http_draft *draft)
{
    buffer_free(&draft->body);
    draft->lacks_body_bytes = true;
}

void http_draft_add_body(struct dissector *dissector, struct http_draft *draft, struct bytes piece)
{
    bool is_too_large = draft->body.size + piece.size > MOST_BODY_BYTES;
    if (is_too_large)
        hit_limit(dissector, LIMIT_BODY_BYTES);
    if (is_too_large || !append(&draft->body, piece))
        http_draft_lose_body(draft);
}

void http_draft_note_frame(struct http_draft *draft, const struct frame *frame)
{
    draft->last = *frame;
    draft->last.data = (struct bytes){0};
}

static struct bytes read_field(struct reader *reader, uint32_t size)
{
    return size == UNKNOWN_SIZE ? (struct bytes){0} : read_bytes(reader, size);
}

struct http_message http_draft_message(struct dissector *dissector, const struct http_draft *draft)
{
    struct http_message http = {.lacks_headers = draft->lacks_headers || !draft->has_headers,
                                .lacks_body_bytes = draft->lacks_body_bytes || !draft->has_headers,
                                .body = lasting_bytes(dissector, buffer_bytes(&draft->body))};
    for (struct reader reader = reader_of(lasting_bytes(dissector, buffer_bytes(&draft->headers)));
         reader.left;) {
        uint32_t sizes[2] = {0};
        read_copy(&reader, sizes, sizeof sizes);
        struct bytes name = read_field(&reader, sizes[0]);
        LIST_ADD(dissector, http.headers, header_of(name, read_field(&reader, sizes[1])));
    }
    uint64_t status = 0;
    bytes_to_number(http_header(&http, ":status"), 10, 999, &status);
    http.status = (unsigned)status;
    http.method = http_header(&http, ":method");
    http.path = http_header(&http, ":path");
    http.authority = http_header(&http, ":authority");
    if (!http.authority.size)
        http.authority = http_header(&http, "host");
    return http;
}

void http_draft_free(struct http_draft *draft)
{
    buffer_free(&draft->headers);
    buffer_free(&draft->body);
    *draft = (struct http_draft){0};
}
