/* Worker threads that read the mapped part of a capture file ahead, each a slice at a time, and parse its
 * flat G-PDUs. They change no tracked state, so the results are those of one thread. */
#pragma once

#include "dissect/gtp/flat_g_pdu.h"
#include "probe/capture_set.h"

/* The workers stand still while the next part of a file is being mapped, so the parts should be large. */
enum { READ_AHEAD_MAPPED_BYTES = 64 << 20 };

struct read_ahead;

struct parsed_run {
    struct flat_run run;
    nanos earliest, latest;
};

/* The caller's thread is one of `threads`. NULL on failure. */
struct read_ahead *read_ahead_new(size_t threads);

/* Takes the next frames of the set, if they are flat G-PDUs that have been parsed. They are valid until the
 * next call. */
bool read_ahead_take(struct read_ahead *ahead, struct capture_set *set, struct parsed_run *parsed);

/* Call it before a file's bytes go away. */
void read_ahead_stop(struct read_ahead *ahead);
void read_ahead_free(struct read_ahead *ahead);
