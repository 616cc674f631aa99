/* Frames in; datagrams and ordered stream bytes out. */
#pragma once

#include "base/counters.h"
#include "probe/sink.h"

struct probe;
struct flat_frame;

/* NULL without memory. */
struct probe *probe_new(struct counters *counters, struct probe_sink sink);

/* The frame's bytes must stay until probe_release_bytes(), which also flushes the sink. */
void probe_frame(struct probe *probe, const struct frame *frame);
void probe_release_bytes(struct probe *probe);

/* For frames that the caller hands to the upper layer itself; they lie `stride` bytes apart, and last as
 * those above do. Counts the first ones as read, and returns how many. It stops before one that comes after a
 * tick of the clock; and before one that may be a copy or may have to wait, which must go to
 * probe_frame(). */
size_t probe_admit(struct probe *probe, const struct flat_frame *frames, size_t stride, size_t count);

/* Whether the tap has made copies lately, so that all of each packet is compared. */
bool probe_expects_copies(const struct probe *probe);

/* For an upper layer that can tell which answer belongs to which request. */
struct skew *probe_skew(struct probe *probe);

/* Takes an IP packet that another layer has unwrapped. It is reassembled and handed on, but not unwrapped
 * further, nor taken for a copy. Time does not move. */
void probe_packet(struct probe *probe, struct packet packet);

/* Lets time pass without a frame. */
void probe_tick(struct probe *probe, nanos now);

/* Delivers what is still held, closes every stream, and frees the probe. */
void probe_finish(struct probe *probe);
