#include "base/frame.h"

#include "base/memory.h"

struct frame *frame_copy_with(const struct frame *frame, struct bytes *extra)
{
    struct frame *copy = memory_take(sizeof *copy + frame->data.size + extra->size);
    if (!copy)
        return NULL;
    uint8_t *data = (uint8_t *)(copy + 1);
    *copy = *frame;
    copy->data.data = data;
    if (frame->data.size)
        memcpy(data, frame->data.data, frame->data.size);
    if (extra->size)
        extra->data = memcpy(data + frame->data.size, extra->data, extra->size);
    return copy;
}

struct frame *frame_copy(const struct frame *frame)
{
    return frame_copy_with(frame, &(struct bytes){0});
}
