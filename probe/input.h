/* The bytes of a file or pipe, plain, gzip or zstd, mapped or read in large pieces and handed out in place.
 */
#pragma once

#include "base/buffer.h"
#include "base/helper.h"
#include "probe/mapping.h"

struct input_hooks {
    void *context;
    void (*before_refill)(void *context); /* bytes handed out earlier are about to move; may be NULL */
    /* Waits for bytes, or ends the input with false; may be NULL. */
    bool (*before_read)(void *context, int fd);
    size_t mapped_bytes; /* at a time; 0 for a few megabytes */
};

struct input {
    int fd;
    struct helper converter; /* runs if `fd` is its socket */
    struct input_hooks hooks;
    struct bytes unread; /* the end of the mapping, or of the window */
    uint64_t end_offset; /* of the byte after those, in the decompressed stream */
    struct mapping mapping;
    struct buffer window;
    bool may_map;
    uint64_t file_bytes; /* read from the file so far */
    struct decompressor *decompressor;
    bool ended;
    bool cut_short;      /* the compressed stream broke off */
    const char *failure; /* why reading stopped before the end, or NULL */
};

/* "-" is standard input. On false, `failure` says why; close it all the same. */
bool input_open(struct input *input, const char *path, struct input_hooks hooks);
/* The same for a socket or a file that is open, which it then owns. */
bool input_adopt(struct input *input, int fd, struct input_hooks hooks);
/* Begins again, with the file as libwiretap turns it into pcapng; false if that cannot be tried. */
bool input_convert(struct input *input);
void input_close(struct input *input);

/* Stops with a failure if the file was cut or written anew; false then. */
bool input_verify(struct input *input);
void input_refill(struct input *input, size_t count);

/* The next `count` bytes, or fewer at the end. They stay valid until the next `before_refill`. */
static inline struct bytes input_peek(struct input *input, size_t count)
{
    if (count > input->unread.size)
        input_refill(input, count);
    return bytes_first(input->unread, count);
}

/* Passes bytes that input_peek gave. */
static inline void input_take(struct input *input, size_t count)
{
    input->unread = bytes_after(input->unread, count);
}

/* Of the next byte, in the decompressed stream. */
static inline uint64_t input_offset(const struct input *input)
{
    return input->end_offset - input->unread.size;
}
