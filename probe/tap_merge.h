/* The queues of all taps and their workers, read as one in the order of time. */
#pragma once

#include "probe/tap.h"

enum { MOST_TAPS = 32 };

struct tap_merge {
    struct tap *queues[MOST_TAPS * (1 + MOST_TAP_WORKERS)];
    size_t count;
    struct tap *current; /* whose frames come next, up to `until` */
    nanos until;
};

void tap_merge_add(struct tap_merge *merge, struct tap *tap);

/* Takes the earliest frame and gives it its number, unless that is 0. NULL if there is none, or a tap may yet
 * bring an earlier one. It is valid until tap_merge_release(). */
const struct ring_entry *tap_merge_take(struct tap_merge *merge);
void tap_merge_release(struct tap_merge *merge);

/* The time up to which all frames have been taken; 0 while one is waiting. */
nanos tap_merge_idle_until(struct tap_merge *merge);
