/* The pcapng format (draft-ietf-opsawg-pcapng). */
#include "probe/capture_file.h"

enum {
    BLOCK_INTERFACE = 1,
    BLOCK_OLD_PACKET = 2,
    BLOCK_SIMPLE_PACKET = 3,
    BLOCK_STATISTICS = 5,
    BLOCK_PACKET = 6,
    BLOCK_JOURNAL = 9,
    BLOCK_SECRETS = 10,
    BLOCK_CUSTOM = 0xbad,
    BLOCK_CUSTOM_LOCAL = 0x40000bad,
    BLOCK_SECTION = 0x0a0d0d0a,
};
enum { OPTION_RESOLUTION = 9, OPTION_OFFSET = 14, OPTION_INTERFACE_DROPS = 5, OPTION_SYSTEM_DROPS = 7 };
enum { LEAST_BLOCK = 12, SECRETS_TLS = 0x544c534b };

static bool next_option(struct reader *options, uint16_t *code, struct reader *value)
{
    *code = read_u16(options);
    uint16_t size = read_u16(options);
    *value = reader_of(read_bytes(options, size));
    value->little_endian = options->little_endian;
    bool whole = !options->failed;
    read_skip(options, size_min((4U - size % 4U) % 4U, options->left));
    return whole && *code != 0;
}

/* 0 if it does not fit 64 bits. */
static uint64_t ticks_of_resolution(uint8_t resolution)
{
    uint64_t ticks = 1;
    for (unsigned i = 0; i < (resolution & 0x7fU); i++)
        if (__builtin_mul_overflow(ticks, resolution & 0x80 ? 2 : 10, &ticks))
            return 0;
    return ticks;
}

static const char *read_interface(struct capture_file *file, struct reader *body)
{
    struct capture_interface interface = {.link_type = read_u16(body), .ticks_per_second = 1000000};
    read_skip(body, 2);
    interface.snap_length = read_u32(body);
    if (body->failed)
        return "an interface block is too short";
    struct reader value;
    for (uint16_t code; next_option(body, &code, &value);) {
        if (code == OPTION_RESOLUTION)
            interface.ticks_per_second = ticks_of_resolution(read_u8(&value));
        if (code == OPTION_OFFSET)
            interface.offset_seconds = (int64_t)read_u64(&value);
    }
    if (!interface.ticks_per_second)
        return "an interface has an impossible time resolution";
    return capture_file_add_interface(file, interface) ? NULL : "too many interfaces";
}

static void read_statistics(struct capture_file *file, struct reader *body)
{
    struct capture_interface *interface = capture_file_interface(file, read_u32(body));
    read_skip(body, 8);
    uint64_t dropped = 0;
    struct reader value;
    for (uint16_t code; next_option(body, &code, &value);)
        if (code == OPTION_INTERFACE_DROPS || code == OPTION_SYSTEM_DROPS)
            dropped += (uint32_t)read_u64(&value);
    if (interface && dropped > interface->dropped) { /* each block gives the total so far */
        file->dropped += dropped - interface->dropped;
        interface->dropped = dropped;
    }
}

static void read_secrets(struct capture_file *file, struct reader *body)
{
    uint32_t type = read_u32(body);
    struct bytes secrets = read_bytes(body, read_u32(body));
    if (type == SECRETS_TLS && file->hooks.on_secrets)
        file->hooks.on_secrets(file->hooks.input.context, secrets);
}

static nanos read_time(struct reader *body, const struct capture_interface *interface)
{
    uint64_t ticks = (uint64_t)read_u32(body) << 32;
    ticks |= read_u32(body);
    uint64_t rate = interface->ticks_per_second, fraction = ticks % rate;
    uint64_t nanoseconds =
        rate <= SECOND ? fraction * SECOND / rate : (uint64_t)((double)fraction / (double)rate * SECOND);
    return time_from_parts(ticks / rate + (uint64_t)interface->offset_seconds, (uint32_t)nanoseconds);
}

static const char *read_packet(struct capture_file *file, uint32_t type, struct reader *body,
                               struct frame *frame)
{
    uint32_t index = type == BLOCK_PACKET ? read_u32(body) : type == BLOCK_OLD_PACKET ? read_u16(body) : 0;
    const struct capture_interface *interface = capture_file_interface(file, index);
    if (!interface)
        return "a packet names an interface that the file does not describe";
    frame->link_type = interface->link_type;
    if (type == BLOCK_SIMPLE_PACKET) {
        frame->time = file->last_time;
        frame->length = read_u32(body);
        frame->data =
            bytes_first(reader_rest(body),
                        size_min(frame->length, interface->snap_length ? interface->snap_length : SIZE_MAX));
    } else {
        read_skip(body, type == BLOCK_OLD_PACKET ? 2 : 0);
        frame->time = read_time(body, interface);
        uint32_t captured = read_u32(body);
        frame->length = read_u32(body);
        frame->data = read_bytes(body, captured);
    }
    return body->failed ? "a packet is longer than its block; the file is damaged" : NULL;
}

static enum capture_status next_block(struct capture_file *file, uint32_t *type, struct reader *body)
{
    struct bytes head = input_peek(&file->input, LEAST_BLOCK);
    if (head.size < LEAST_BLOCK)
        return capture_file_ended(file, head.size);
    if (bytes_starts(head, "\n\r\r\n")) {
        file->little_endian = bytes_is(bytes_after(head, 8), "\x4d\x3c\x2b\x1a");
        if (!file->little_endian && !bytes_is(bytes_after(head, 8), "\x1a\x2b\x3c\x4d"))
            return capture_file_broken(file, "a pcapng section has no byte-order mark");
    }
    struct reader reader = capture_file_reader(file, head);
    *type = read_u32(&reader);
    uint32_t size = read_u32(&reader);
    if (size < LEAST_BLOCK || size % 4 || size > CAPTURE_MOST_BLOCK_BYTES)
        return capture_file_broken(file, text_printf("a block claims %u bytes; the file is damaged", size).s);
    struct bytes block = input_peek(&file->input, size);
    if (block.size < size)
        return capture_file_ended(file, block.size);
    reader = capture_file_reader(file, bytes_after(block, 8));
    *body = capture_file_reader(file, read_bytes(&reader, size - LEAST_BLOCK));
    return read_u32(&reader) == size
               ? CAPTURE_FRAME
               : capture_file_broken(file, "a block's two lengths differ; the file is damaged");
}

enum capture_status pcapng_next(struct capture_file *file, struct frame *frame)
{
    for (;;) {
        uint32_t type = 0;
        struct reader body = {0};
        enum capture_status status = next_block(file, &type, &body);
        if (status == CAPTURE_CUT && input_offset(&file->input) == 0)
            return capture_file_broken(file, "the pcapng header is cut off");
        if (status != CAPTURE_FRAME)
            return status;
        size_t size = body.left + LEAST_BLOCK;
        bool is_packet = type == BLOCK_PACKET || type == BLOCK_SIMPLE_PACKET || type == BLOCK_OLD_PACKET;
        const char *fault = NULL;
        if (is_packet)
            fault = read_packet(file, type, &body, frame);
        else if (type == BLOCK_SECTION)
            capture_file_forget_interfaces(file);
        else if (type == BLOCK_INTERFACE)
            fault = read_interface(file, &body);
        else if (type == BLOCK_STATISTICS)
            read_statistics(file, &body);
        else if (type == BLOCK_SECRETS)
            read_secrets(file, &body);
        else if (type == BLOCK_JOURNAL || type == BLOCK_CUSTOM || type == BLOCK_CUSTOM_LOCAL)
            file->frames++; /* Wireshark numbers these too */
        if (fault)
            return capture_file_broken(file, fault);
        input_take(&file->input, size);
        if (is_packet)
            return CAPTURE_FRAME;
    }
}
