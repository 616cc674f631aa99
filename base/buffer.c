#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/memory.h"

uint8_t *buffer_reserve(struct buffer *buffer, size_t count)
{
    if (buffer->data && count <= buffer->capacity - buffer->size)
        return buffer->data + buffer->size;
    size_t capacity = buffer->size + count;
    if (capacity < 2 * buffer->capacity)
        capacity = 2 * buffer->capacity;
    if (capacity < 64)
        capacity = 64;
    uint8_t *data = count < SIZE_MAX / 4 ? memory_resize(buffer->data, capacity) : NULL;
    if (!data) {
        buffer->failed = true;
        return NULL;
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return data + buffer->size;
}

bool buffer_append(struct buffer *buffer, struct bytes bytes)
{
    if (bytes.size == 0)
        return true;
    uint8_t *room = buffer_reserve(buffer, bytes.size);
    if (!room)
        return false;
    memcpy(room, bytes.data, bytes.size);
    buffer->size += bytes.size;
    return true;
}

bool buffer_append_text(struct buffer *buffer, const char *text)
{
    return buffer_append(buffer, bytes_of(text));
}

bool buffer_append_number(struct buffer *buffer, uint64_t number, size_t size)
{
    uint8_t bytes[sizeof number] = {0};
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(number >> 8 * (size - 1 - i));
    return buffer_append(buffer, (struct bytes){bytes, size});
}

bool buffer_printf(struct buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    uint8_t *room = size >= 0 ? buffer_reserve(buffer, (size_t)size + 1) : NULL;
    if (!room)
        return false;
    va_start(arguments, format);
    vsnprintf((char *)room, (size_t)size + 1, format, arguments);
    va_end(arguments);
    buffer->size += (size_t)size;
    return true;
}

const char *buffer_text(struct buffer *buffer)
{
    uint8_t *end = buffer_reserve(buffer, 1);
    if (!end)
        return "";
    *end = '\0';
    return (const char *)buffer->data;
}

void buffer_drop_front(struct buffer *buffer, size_t count)
{
    count = size_min(count, buffer->size);
    buffer->size -= count;
    if (count && buffer->size)
        memmove(buffer->data, buffer->data + count, buffer->size);
}

void buffer_clear(struct buffer *buffer)
{
    buffer->size = 0;
    buffer->failed = false;
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}

struct bytes buffer_join(struct buffer *buffer, struct bytes fresh)
{
    if (buffer->size == 0)
        return fresh;
    buffer_append(buffer, fresh);
    return buffer_bytes(buffer);
}

void buffer_keep(struct buffer *buffer, struct bytes tail)
{
    if (buffer->size)
        buffer_drop_front(buffer, buffer->size - tail.size);
    else
        buffer_append(buffer, tail);
}
