#include "probe/capture_file.h"

#include <inttypes.h>

enum { MOST_INTERFACES = 65536 };

enum capture_status capture_file_broken(struct capture_file *file, const char *cause)
{
    uint64_t offset = input_offset(&file->input);
    if (!input_verify(&file->input))
        cause = file->input.failure;
    error_set(&file->error, "%s: at byte %" PRIu64 ", after frame %" PRIu64 ": %s", file->path, offset,
              file->frames, cause);
    return CAPTURE_BROKEN;
}

enum capture_status capture_file_ended(struct capture_file *file, size_t got)
{
    if (file->input.failure)
        return capture_file_broken(file, file->input.failure);
    if (got == 0 && !file->input.cut_short)
        return CAPTURE_END;
    error_set(&file->error, "%s: cut off after frame %" PRIu64 "; used up to there", file->path,
              file->frames);
    return CAPTURE_CUT;
}

void capture_file_forget_interfaces(struct capture_file *file)
{
    buffer_clear(&file->interfaces);
    file->format = (struct record_format){.is_pcapng = file->is_pcapng};
}

bool capture_file_add_interface(struct capture_file *file, struct capture_interface interface)
{
    size_t index = file->interfaces.size / sizeof interface;
    if (index >= MOST_INTERFACES ||
        !buffer_append(&file->interfaces, (struct bytes){(const uint8_t *)&interface, sizeof interface}))
        return false;
    bool is_native = file->little_endian == (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
    if (index < MOST_QUICK_INTERFACES && is_native && !interface.offset_seconds &&
        SECOND % interface.ticks_per_second == 0) {
        file->format.interfaces[index].tick = (uint32_t)(SECOND / interface.ticks_per_second);
        file->format.interfaces[index].link_type = interface.link_type;
    }
    return true;
}

static enum capture_status find_format(struct capture_file *file)
{
    const char *path = file->path;
    struct bytes magic = file->input.failure ? (struct bytes){0} : input_peek(&file->input, 4);
    file->is_pcapng = bytes_is(magic, "\n\r\r\n");
    if (file->is_pcapng || pcap_has_magic(magic))
        return CAPTURE_FRAME;
    if (file->input.failure) {
        error_set(&file->error, "%s: %s", path, file->input.failure);
        return CAPTURE_BROKEN;
    }
    struct reader reader = reader_of(magic);
    uint64_t number = read_number(&reader, magic.size);
    file->is_pcapng = magic.size && input_convert(&file->input) && input_peek(&file->input, 4).size;
    if (file->is_pcapng)
        return CAPTURE_FRAME;
    if (magic.size == 0)
        error_set(&file->error, "%s: the file is empty, so it is no pcap or pcapng capture", path);
    else
        error_set(&file->error,
                  "%s: not a pcap or pcapng capture: byte 0 begins with %0*" PRIx64
                  ", the magic number of neither, and libwiretap found no packets in it",
                  path, 2 * (int)magic.size, number);
    return CAPTURE_FOREIGN;
}

enum capture_status capture_file_open(struct capture_file *file, const char *path, struct capture_hooks hooks)
{
    *file = (struct capture_file){.path = path, .hooks = hooks};
    input_open(&file->input, path, hooks.input);
    return find_format(file);
}

enum capture_status capture_file_adopt(struct capture_file *file, int fd, const char *name,
                                       struct capture_hooks hooks)
{
    *file = (struct capture_file){.path = name, .hooks = hooks};
    input_adopt(&file->input, fd, hooks.input);
    return find_format(file);
}

enum capture_status capture_file_next(struct capture_file *file, struct frame *frame)
{
    enum capture_status status = file->is_pcapng ? pcapng_next(file, frame) : pcap_next(file, frame);
    if (status != CAPTURE_FRAME)
        return status;
    if (!frame->data.size && !input_verify(&file->input)) /* the lost part of a file reads as zeros */
        return capture_file_broken(file, file->input.failure);
    frame->file = file->path;
    frame->number = ++file->frames;
    if (frame->length < frame->data.size)
        frame->length = (uint32_t)frame->data.size;
    file->last_time = frame->time;
    return status;
}

void capture_file_close(struct capture_file *file)
{
    input_close(&file->input);
    buffer_free(&file->interfaces);
}
