#include "dissect/http/draft.h"

#include "base/memory.h"

__attribute__((noinline)) static bool grow_headers(struct dissector *dissector, struct http_draft *draft)
{
    size_t room = draft->header_room ? 2 * draft->header_room : 16;
    if (room > MOST_MESSAGE_ITEMS) {
        hit_limit(dissector, LIMIT_MESSAGE_ITEMS);
        return false;
    }
    struct header *items = draft->headers.items ? memory_resize(draft->headers.items, room * sizeof *items)
                                                : memory_take(room * sizeof *items);
    if (!items)
        return false;
    draft->headers.items = items;
    draft->header_room = room;
    return true;
}

void http_draft_add_header(struct dissector *dissector, struct http_draft *draft, const struct header *header)
{
    size_t bytes = draft->header_bytes + header->name.size + header->value.size;
    if (bytes > MOST_HEADER_BYTES)
        hit_limit(dissector, LIMIT_HEADER_BYTES);
    if (bytes > MOST_HEADER_BYTES ||
        (draft->headers.count == draft->header_room && !grow_headers(dissector, draft))) {
        draft->lacks_headers = true;
        return;
    }
    if (!header->value.data || !header->name.data)
        draft->lacks_headers = true;
    draft->header_bytes = bytes;
    draft->headers.items[draft->headers.count++] = header_share(header);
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
    if (is_too_large || !buffer_append(&draft->body, piece))
        http_draft_lose_body(draft);
}

struct bytes http_draft_value(const struct http_draft *draft, enum header_id id)
{
    LIST_EACH(header, draft->headers)
        if (header->id == id)
            return bytes_trim(header->value);
    return (struct bytes){0};
}

/* The other thread gets the message after the draft has gone. */
static void copy_headers(struct dissector *dissector, struct http_message *http)
{
    struct header *copies = arena_take(&dissector->scratch, http->headers.count * sizeof *copies);
    for (size_t i = 0; copies && i < http->headers.count; i++) {
        copies[i] = http->headers.items[i];
        if (!copies[i].text)
            continue;
        copies[i].name = lasting_bytes(dissector, copies[i].name);
        copies[i].value = lasting_bytes(dissector, copies[i].value);
    }
    http->headers.items = copies;
    http->headers.count = copies ? http->headers.count : 0;
    http->lacks_headers |= !copies;
}

void http_draft_finish(struct dissector *dissector, struct http_draft *draft, struct bytes last_piece,
                       struct http_message *http)
{
    struct bytes body = last_piece;
    if (draft->body.size) {
        http_draft_add_body(dissector, draft, last_piece);
        body = buffer_bytes(&draft->body);
    }
    http->lacks_headers = draft->lacks_headers || !draft->has_headers;
    http->lacks_body_bytes = draft->lacks_body_bytes || !draft->has_headers;
    http->body = lasting_bytes(dissector, body);
    if (draft->header_frame.number != draft->last.number)
        http->header_frame = draft->header_frame;
    http->headers.items = draft->headers.items;
    http->headers.count = draft->headers.count;
    if (dissector->relay)
        copy_headers(dissector, http);
    http_index_headers(http);
}

void http_draft_free(struct http_draft *draft)
{
    LIST_EACH(header, draft->headers)
        header_release(header);
    free(draft->headers.items);
    if (draft->body.data)
        buffer_free(&draft->body);
    *draft = (struct http_draft){0};
}
