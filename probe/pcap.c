/* The classic pcap format (draft-ietf-opsawg-pcap). */
#include "probe/capture_file.h"

#define MAGIC_MICROSECONDS 0xa1b2c3d4U
#define MAGIC_NANOSECONDS 0xa1b23c4dU

enum { FILE_HEADER = 24, RECORD_HEADER = 16, VERSION_MAJOR = 2, MOST_FRAME_BYTES = 16 << 20 };

static bool is_magic(uint32_t word)
{
    return word == MAGIC_MICROSECONDS || word == MAGIC_NANOSECONDS;
}

bool pcap_has_magic(struct bytes start)
{
    struct reader reader = reader_of(start);
    uint32_t word = read_u32(&reader);
    return is_magic(word) || is_magic(__builtin_bswap32(word));
}

/* Files joined with cat have a file header where a record's would be. */
static bool is_file_header(struct bytes header)
{
    if (!pcap_has_magic(header))
        return false;
    struct reader reader = reader_of(header);
    reader.little_endian = !is_magic(read_u32(&reader));
    return read_u16(&reader) == VERSION_MAJOR;
}

static enum capture_status read_file_header(struct capture_file *file)
{
    struct bytes header = input_peek(&file->input, FILE_HEADER);
    if (header.size < FILE_HEADER)
        return file->frames ? capture_file_ended(file, header.size)
                            : capture_file_broken(file, "the pcap header is cut off");
    file->little_endian = header.data[0] != 0xa1;
    struct reader reader = capture_file_reader(file, header);
    struct capture_interface interface = {
        .ticks_per_second = read_u32(&reader) == MAGIC_NANOSECONDS ? SECOND : SECOND / MICROSECOND};
    if (read_u16(&reader) != VERSION_MAJOR)
        return capture_file_broken(file, "the pcap header has an unknown version");
    read_skip(&reader, 14);
    interface.link_type = read_u32(&reader) & 0xffff; /* the upper half describes the FCS */
    capture_file_forget_interfaces(file);
    if (!capture_file_add_interface(file, interface))
        return capture_file_broken(file, "out of memory");
    input_take(&file->input, FILE_HEADER);
    return CAPTURE_FRAME;
}

enum capture_status pcap_next(struct capture_file *file, struct frame *frame)
{
    struct bytes header = input_peek(&file->input, RECORD_HEADER);
    const struct capture_interface *interface;
    while (!(interface = capture_file_interface(file, 0)) || is_file_header(header)) {
        enum capture_status status = read_file_header(file);
        if (status != CAPTURE_FRAME)
            return status;
        header = input_peek(&file->input, RECORD_HEADER);
    }
    if (header.size < RECORD_HEADER)
        return capture_file_ended(file, header.size);

    struct reader reader = capture_file_reader(file, header);
    uint32_t seconds = read_u32(&reader), ticks = read_u32(&reader), captured = read_u32(&reader);
    frame->length = read_u32(&reader);
    if (captured > MOST_FRAME_BYTES)
        return capture_file_broken(file,
                                   text_printf("a packet claims %u bytes; the file is damaged", captured).s);
    struct bytes record = input_peek(&file->input, RECORD_HEADER + (size_t)captured);
    if (record.size < RECORD_HEADER + (size_t)captured)
        return capture_file_ended(file, record.size);
    frame->time = seconds * SECOND + ticks * (interface->ticks_per_second == SECOND ? 1 : MICROSECOND);
    frame->link_type = interface->link_type;
    frame->data = bytes_after(record, RECORD_HEADER);
    input_take(&file->input, record.size);
    return CAPTURE_FRAME;
}
