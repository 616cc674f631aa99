/* The two directions of a link are often captured by taps whose clocks differ, so that answers seem to come
 * before their requests. From such pairs the offset is estimated. Packets of the direction whose clock is
 * behind are then held back by that much, and get the other clock's time. */
#pragma once

#include "base/buffer.h"
#include "base/counters.h"
#include "base/table.h"
#include "probe/packet.h"

#define LEAST_SKEW (10 * MILLISECOND) /* below it, putting each answer behind its request is enough */
#define MOST_SKEW (5 * SECOND)

struct skew {
    struct table paths;  /* the offset between two addresses' directions */
    struct table inputs; /* that of a whole file or interface, for paths that have shown none of their own */
    struct buffer delayed; /* a heap, with the earliest first */
    size_t delayed_bytes;
    uint64_t delayed_so_far;
    struct counters *counters;
};

/* When a packet was captured, and by which input. */
struct moment {
    nanos time;
    const char *input;
};

static inline struct moment skew_moment(const struct frame *frame)
{
    return (struct moment){frame->time, frame->file};
}

void skew_init(struct skew *skew, struct counters *counters);

/* Takes a request and its answer as evidence. `ends` are the answer's. */
void skew_note_answer(struct skew *skew, const struct ends *ends, struct moment request,
                      struct moment answer);

static inline bool skew_is_suspected(const struct skew *skew)
{
    return skew->paths.count;
}

/* True if it has kept a copy of the packet, to be released later. */
bool skew_delay(struct skew *skew, const struct packet *packet);

/* Gives the next packet that is due at `now`, whose frame the caller then frees. INT64_MAX releases all. */
bool skew_release(struct skew *skew, nanos now, struct packet *packet);

/* After all packets were released. */
void skew_free(struct skew *skew);
