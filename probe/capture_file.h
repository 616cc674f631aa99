/* One pcap or pcapng file, frame by frame. */
#pragma once

#include "base/frame.h"
#include "base/reader.h"
#include "probe/input.h"
#include "probe/record.h"

enum capture_status {
    CAPTURE_FRAME,
    CAPTURE_END,
    CAPTURE_CUT,     /* it ends inside a packet; what came before is good */
    CAPTURE_FOREIGN, /* it is no capture */
    CAPTURE_BROKEN,
};

struct capture_hooks {
    struct input_hooks input;
    void (*on_secrets)(void *context, struct bytes key_log); /* may be NULL */
};

struct capture_interface {
    uint32_t link_type, snap_length;
    uint64_t ticks_per_second;
    int64_t offset_seconds;
    uint64_t dropped;
};

struct capture_file {
    const char *path;
    struct input input;
    struct capture_hooks hooks;
    bool is_pcapng, little_endian;
    struct record_format format;
    struct buffer interfaces; /* of struct capture_interface; a pcap file has one */
    uint64_t frames, dropped;
    nanos last_time;
    struct error error; /* set with the last three statuses */
};

enum { CAPTURE_MOST_BLOCK_BYTES = 64 << 20 };

/* CAPTURE_FRAME if it is ready to be read. Close it whatever the status. `path` outlives the frames. */
enum capture_status capture_file_open(struct capture_file *file, const char *path,
                                      struct capture_hooks hooks);

/* The same for an open socket, which it then owns. */
enum capture_status capture_file_adopt(struct capture_file *file, int fd, const char *name,
                                       struct capture_hooks hooks);

/* The frame's bytes stay valid until the next `before_refill`. */
enum capture_status capture_file_next(struct capture_file *file, struct frame *frame);
void capture_file_close(struct capture_file *file);

/* For the readers of the two formats. */
bool pcap_has_magic(struct bytes start);
enum capture_status pcap_next(struct capture_file *file, struct frame *frame);
enum capture_status pcapng_next(struct capture_file *file, struct frame *frame);
enum capture_status capture_file_broken(struct capture_file *file, const char *cause);

/* The status of a file that had only `got` of the bytes asked for. */
enum capture_status capture_file_ended(struct capture_file *file, size_t got);
void capture_file_forget_interfaces(struct capture_file *file);
bool capture_file_add_interface(struct capture_file *file, struct capture_interface interface);

static inline struct capture_interface *capture_file_interface(struct capture_file *file, uint32_t index)
{
    size_t count = file->interfaces.size / sizeof(struct capture_interface);
    return index < count ? (struct capture_interface *)(void *)file->interfaces.data + index : NULL;
}

static inline struct reader capture_file_reader(const struct capture_file *file, struct bytes bytes)
{
    return (struct reader){.at = bytes.data, .left = bytes.size, .little_endian = file->little_endian};
}

/* The quick way to the next frame, into a `frame` that holds the one before. False, with nothing taken from
 * the file, unless its record is a plain one, all of it is at hand, and its time is before `horizon`. */
static inline bool capture_file_step(struct capture_file *file, struct frame *frame, nanos horizon)
{
    struct bytes rest = file->input.unread;
    if (!record_take(&file->format, &rest, frame) || frame->time >= horizon)
        return false;
    record_prefetch(frame, rest);
    frame->number = ++file->frames;
    file->last_time = frame->time;
    file->input.unread = rest;
    return true;
}
