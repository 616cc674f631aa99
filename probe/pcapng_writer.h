/* Makes a pcapng file in memory. All zeros is a writer that has written nothing. */
#pragma once

#include "base/frame.h"

enum { MOST_WRITTEN_LINK_TYPES = 32 };

struct pcapng_writer {
    struct buffer out; /* the caller may take bytes off its front, and frees it */
    uint32_t link_types[MOST_WRITTEN_LINK_TYPES];
    size_t link_type_count;
    uint64_t frames;
};

/* Adds the frame's time, bytes, length and link type. `comment` may be NULL. */
void pcapng_write(struct pcapng_writer *writer, const struct frame *frame, const char *comment);
