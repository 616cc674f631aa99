/* A part of a file, mapped into memory. If the file is cut meanwhile, the lost pages read as zeros, in place
 * of the signal that would end the program, and mapping_is_intact() tells of it. */
#pragma once

#include "base/bytes.h"

struct mapping {
    struct mapping_slot *slot; /* NULL while nothing is mapped */
    uint64_t file_size;        /* when it was last looked at; 0 for a pipe */
    uint8_t start[48];         /* of the file, which differs once it has been written anew */
    bool was_cut;
};

/* Notes what the file is like now. It may be a pipe, which is never mapped. */
void mapping_init(struct mapping *mapping, int fd);

/* Maps `least` bytes from `offset` on, and up to `more`, in place of the part before. Empty if the file has
 * fewer, or cannot be mapped. */
struct bytes mapping_move(struct mapping *mapping, int fd, uint64_t offset, size_t least, size_t more);
bool mapping_is_intact(const struct mapping *mapping, int fd);
void mapping_close(struct mapping *mapping);

/* Lets go of the pages of mapped bytes, so that closing has less to do. They can still be read. */
void mapping_drop_pages(struct bytes bytes);
