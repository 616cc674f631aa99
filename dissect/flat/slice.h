/* A stretch of a capture file, and the runs of flat G-PDUs whose records begin in it. */
#pragma once

#include "dissect/gtp/flat_g_pdu.h"
#include "probe/record.h"

enum { SLICE_BYTES = 256 << 10, SLICE_G_PDUS = 2560, SLICE_RUNS = 256 };

/* What is at hand of a file, from the beginning of a record on. */
struct file_part {
    struct bytes bytes;
    struct record_format format;
    struct frame last; /* the frame before it, of which the name, the time and `is_decrypted` are used */
};

struct slice_run {
    size_t start, end; /* of its records, in the part */
    uint32_t first, count;
    nanos earliest, latest;
};

struct file_slice {
    size_t run_count;
    struct slice_run runs[SLICE_RUNS];
    struct flat_g_pdu g_pdus[SLICE_G_PDUS]; /* each is numbered by its place here */
};

/* Where the slice's first record begins is a guess. So use a run only if the reading of the file comes to its
 * very start; and some G-PDUs may be in no run. */
void slice_parse_part(struct file_slice *slice, const struct file_part *part, size_t number);
