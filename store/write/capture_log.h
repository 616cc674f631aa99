/* Recognises the captures that the store has seen before, by their packets.
 *
 * A capture's digest is the sum of a hash of each packet. So the digest of any span of time can be had from
 * this audit's packets, however they are spread over files, and compared with that of an earlier capture. */
#pragma once

#include "base/frame.h"
#include "base/table.h"
#include "store/db/store.h"

struct capture_log {
    struct table files;
    struct logged_file *file; /* of the last frame */

    /* Time is cut into slices wherever an earlier capture begins or ends. */
    struct buffer slices;
    struct time_slice *slice; /* of the last frame */
    bool is_incomplete;       /* for lack of memory */
};

/* Reads the earlier captures. Free it whatever the store's state. */
void capture_log_init(struct capture_log *log, struct store *store);

/* It does not use the store, so it may run beside the thread that writes. */
void capture_log_note(struct capture_log *log, const struct frame *frame);

/* Writes this audit's captures, and puts the earlier ones that it has read whole into the table `read_again`.
 */
void capture_log_write(struct capture_log *log, struct store *store);
void capture_log_free(struct capture_log *log);
