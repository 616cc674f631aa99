#include "ui/watch/stream_tap.h"

#include <stdlib.h>

#include "ui/text/terminal.h"

#define SENDER_DELAY (200 * MILLISECOND) /* that a frame may take to arrive */

/* In whole seconds, so that two streams of one sender keep their order. */
static void find_shift(struct stream_tap *source, nanos behind)
{
    source->has_shift = true;
    source->shift = behind > 2 * SECOND || behind < -2 * SECOND ? behind / SECOND * SECOND : 0;
    if (source->shift)
        complain(
            "warning: %s: the sender's clock is off, %lld s %s, so its packets are given the probe's time",
            source->tap->name, llabs(source->shift / SECOND), source->shift > 0 ? "behind" : "ahead");
}

static void on_frame(void *context, const struct frame *frame)
{
    struct stream_tap *source = context;
    struct tap *tap = source->tap;
    struct frame shifted = *frame;
    if (source->is_alone)
        tap->clock_offset = frame->time - time_now();
    else if (!source->has_shift)
        find_shift(source, time_now() - frame->time);
    source->last_time = shifted.time += source->shift;
    tap_take(tap, &shifted);
    tap_count_frames(tap);
    tap->is_up = true;
}

static void on_secrets(void *context, struct bytes key_log)
{
    struct stream_tap *source = context;
    struct tap *tap = source->tap;
    tap->dropped_by_queue +=
        !ring_put(&tap->ring, &(struct frame){.file = tap->name, .time = source->last_time, .data = key_log},
                  sizeof(struct frame));
}

/* A server that accepts the connection and sends no capture is not up, so the first frame decides after a
 * break. */
static bool on_wait(void *context, bool is_connected)
{
    struct stream_tap *source = context;
    struct tap *tap = source->tap;
    source->has_shift &= is_connected;
    tap->seen_until = tap_now(tap) - SENDER_DELAY;
    return !tap->must_stop;
}

static void on_break(void *context, const char *message)
{
    ((struct stream_tap *)context)->tap->is_up = false;
    complain("%s; connecting again every second", message);
}

static void run(void *context)
{
    capture_stream_run(&((struct stream_tap *)context)->stream);
}

bool stream_tap_open(struct stream_tap *source, const char *name, struct tap_options options,
                     struct error *error)
{
    struct capture_stream_hooks hooks = {source, on_frame, on_wait, on_break, on_secrets};
    bool ok = tap_init(source->tap, name, options, error);
    source->tap->run = run;
    source->tap->source = source;
    return ok && capture_stream_open(&source->stream, name, hooks, error);
}
