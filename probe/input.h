/* The bytes of a file or pipe, plain, gzip or zstd, read in large pieces and handed out in place. */
#pragma once

#include "base/buffer.h"
#include "base/helper.h"

struct input_hooks {
    void *context;
    void (*before_refill)(void *context); /* bytes handed out earlier are about to move; may be NULL */
};

struct input {
    int fd;
    struct helper converter; /* runs if `fd` is its socket */
    struct input_hooks hooks;
    struct buffer window;
    size_t taken;        /* of the window */
    uint64_t offset;     /* of the next byte, in the decompressed stream */
    uint64_t file_bytes; /* read from the file so far */
    struct decompressor *decompressor;
    bool ended;
    bool cut_short;      /* the compressed stream broke off */
    const char *failure; /* why reading stopped before the end, or NULL */
};

/* "-" is standard input. On false, `failure` says why; close it all the same. */
bool input_open(struct input *input, const char *path, struct input_hooks hooks);
/* Begins again, with the file as libwiretap turns it into pcapng; false if that cannot be tried. */
bool input_convert(struct input *input);
void input_close(struct input *input);
void input_refill(struct input *input, size_t count);

/* The next `count` bytes, or fewer at the end. They stay valid until the next `before_refill`. */
static inline struct bytes input_peek(struct input *input, size_t count)
{
    if (count > input->window.size - input->taken)
        input_refill(input, count);
    return bytes_first(bytes_after(buffer_bytes(&input->window), input->taken), count);
}

/* Passes bytes that input_peek gave. */
static inline void input_take(struct input *input, size_t count)
{
    input->taken += count;
    input->offset += count;
}
