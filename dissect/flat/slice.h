/* A stretch of a capture file, and the runs of flat G-PDUs whose records begin in it. */
#pragma once

#include "dissect/flat/records.h"

enum { SLICE_BYTES = 256 << 10, SLICE_G_PDUS = 2560, SLICE_RUNS = 256 };

struct file_slice {
    size_t run_count;
    struct record_run runs[SLICE_RUNS];
    struct flat_g_pdu g_pdus[SLICE_G_PDUS];
};

/* Where the slice's first record begins is a guess. So use a run only if the reading of the file comes to its
 * very start; and some G-PDUs may be in no run. */
void slice_parse_part(struct file_slice *slice, const struct file_part *part, size_t number);
