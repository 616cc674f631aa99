#include "probe/pcapng_writer.h"

enum { BLOCK_SECTION = 0x0a0d0d0a, BLOCK_INTERFACE = 1, BLOCK_PACKET = 6, BYTE_ORDER_MARK = 0x1a2b3c4d };
enum { OPTION_COMMENT = 1, OPTION_RESOLUTION = 9, MOST_COMMENT = 16384 };

static void append_padded(struct buffer *out, struct bytes bytes)
{
    buffer_append(out, bytes);
    buffer_append_number(out, 0, -bytes.size & 3);
}

/* `body` is freed. */
static void append_block(struct buffer *out, uint32_t type, struct buffer *body, uint16_t option,
                         struct bytes value)
{
    if (value.size) {
        buffer_append_number(body, (uint32_t)option << 16 | value.size, 4);
        append_padded(body, value);
        buffer_append_number(body, 0, 4);
    }
    buffer_append_number(out, type, 4);
    buffer_append_number(out, body->size + 12, 4);
    buffer_append(out, buffer_bytes(body));
    buffer_append_number(out, body->size + 12, 4);
    out->failed |= body->failed;
    buffer_free(body);
}

static size_t interface_for(struct pcapng_writer *writer, uint32_t link_type)
{
    struct buffer body = {0};
    size_t place = 0;
    while (place < writer->link_type_count && writer->link_types[place] != link_type)
        place++;
    if (place < writer->link_type_count || place == MOST_WRITTEN_LINK_TYPES)
        return place;
    if (place == 0) {
        buffer_append_number(&body, (uint64_t)BYTE_ORDER_MARK << 32 | 1 << 16, 8); /* and version 1.0 */
        buffer_append_number(&body, UINT64_MAX, 8);                                /* of unknown length */
        append_block(&writer->out, BLOCK_SECTION, &body, 0, (struct bytes){0});
    }
    buffer_append_number(&body, (uint64_t)link_type << 48, 8);
    append_block(&writer->out, BLOCK_INTERFACE, &body, OPTION_RESOLUTION, bytes_of("\x09")); /* nanoseconds */
    writer->link_types[writer->link_type_count++] = link_type;
    return place;
}

void pcapng_write(struct pcapng_writer *writer, const struct frame *frame, const char *comment)
{
    struct buffer body = {0};
    size_t interface = interface_for(writer, frame->link_type);
    if (interface == MOST_WRITTEN_LINK_TYPES) {
        writer->out.failed = true;
        return;
    }
    buffer_append_number(&body, interface, 4);
    buffer_append_number(&body, (uint64_t)frame->time, 8);
    buffer_append_number(&body, frame->data.size, 4);
    buffer_append_number(&body, frame->length > frame->data.size ? frame->length : frame->data.size, 4);
    append_padded(&body, frame->data);
    append_block(&writer->out, BLOCK_PACKET, &body, OPTION_COMMENT,
                 bytes_first(bytes_of(comment), MOST_COMMENT));
    writer->frames++;
}
