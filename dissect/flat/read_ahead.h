/* Worker threads that read the mapped part of a capture file ahead, each a slice at a time, and parse its
 * flat G-PDUs. They change no tracked state, so the results are those of one thread. */
#pragma once

#include "dissect/flat/records.h"

/* The workers stand still while the next part of a file is being mapped, so the parts should be large. */
enum { READ_AHEAD_MAPPED_BYTES = 64 << 20 };

struct read_ahead;

/* The caller's thread is one of `threads`. NULL on failure. */
struct read_ahead *read_ahead_new(size_t threads);

/* The run with which `rest` begins, or NULL. `rest` is what is at hand of a file, and never goes back. The
 * run is valid until the next call. */
const struct record_run *read_ahead_find(struct read_ahead *ahead, const struct file_part *rest);

/* Call it before a file's bytes go away. */
void read_ahead_stop(struct read_ahead *ahead);
void read_ahead_free(struct read_ahead *ahead);
