/* The most frequent causes of something, normally and of late, to tell which of them grew. */
#pragma once

#include "base/bytes.h"

enum { MOST_CAUSES = 6 };

struct cause {
    char name[64];
    float normal, recent; /* counts */
};

/* All zeros is an empty list. It has no pointers, so it can be saved as it is. */
struct causes {
    struct cause items[MOST_CAUSES];
};

/* Counts one as recent. A new cause takes the place of the rarest. */
void causes_count(struct causes *causes, const char *name);

/* Adds `weight` times the recent counts to the normal ones, and forgets them. */
void causes_settle(struct causes *causes, float weight);

/* Makes the normal counts `kept` times as large. */
void causes_fade(struct causes *causes, float kept);

/* The one with the most recent occurrences beyond `scale` times its normal count. */
struct cause causes_most_grown(const struct causes *causes, double scale);
