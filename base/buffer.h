/* A growing byte buffer. All zeros is an empty one. */
#pragma once

#include "base/bytes.h"

struct buffer {
    uint8_t *data;
    size_t size;
    size_t capacity;
    bool failed; /* an append found no memory; stays set until the buffer is cleared */
};

static inline struct bytes buffer_bytes(const struct buffer *buffer)
{
    return bytes_at(buffer->data, buffer->size);
}

/* Room for `count` more bytes past `size`, or NULL. */
uint8_t *buffer_reserve(struct buffer *buffer, size_t count);
bool buffer_append(struct buffer *buffer, struct bytes bytes);
bool buffer_append_text(struct buffer *buffer, const char *text);
/* In `size` bytes, up to 8, the most significant first. */
bool buffer_append_number(struct buffer *buffer, uint64_t number, size_t size);
bool buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);

/* The content as a C string, valid until the next change; "" without memory. */
const char *buffer_text(struct buffer *buffer);
void buffer_drop_front(struct buffer *buffer, size_t count);
void buffer_clear(struct buffer *buffer);
void buffer_free(struct buffer *buffer);

/* For stream parsers, which read in place where they can: `buffer_join` gives the kept bytes followed by
 * `fresh`, and `buffer_keep` keeps the unread tail of that for the next call. */
struct bytes buffer_join(struct buffer *buffer, struct bytes fresh);
void buffer_keep(struct buffer *buffer, struct bytes tail);
