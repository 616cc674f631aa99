/* Values that many objects have alike, such as a DNN, kept once for as long as any has them. */
#pragma once

#include "base/bytes.h"
#include "base/index.h"

/* All zeros is an empty one. */
struct shared_values {
    struct index index;
};

/* A lasting copy of the bytes, with a zero after them and aligned for a pointer; NULL without memory. */
const void *shared_value_take(struct shared_values *values, struct bytes bytes);

/* Once for each time that it was taken. NULL is ignored. */
void shared_value_give(struct shared_values *values, const void *value);
