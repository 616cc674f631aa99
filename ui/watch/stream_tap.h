/* A pcap stream over TCP, as a tap. */
#pragma once

#include "probe/capture_stream.h"
#include "probe/tap.h"

struct stream_tap {
    struct tap *tap;
    struct capture_stream stream;
    bool is_alone; /* the run's only input, so it keeps the sender's clock */
    bool has_shift;
    nanos shift; /* added to the frames of this connection, to bring them near the probe's clock */
    nanos last_time;
};

/* Set `tap` and `is_alone`. Close the tap, and then the stream, whatever the result. */
bool stream_tap_open(struct stream_tap *source, const char *name, struct tap_options options,
                     struct error *error);

/* TLS secrets of a pcapng stream take their turn in the ring, as a frame without a number. */
static inline bool frame_holds_key_log(const struct frame *frame)
{
    return !frame->number;
}
