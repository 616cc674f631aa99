/* A pcap or pcapng stream from a TCP server (pcap-over-IP). It connects only to the address that it is given,
 * sends nothing, and connects again after a break. */
#pragma once

#include "probe/capture_file.h"

/* All are called on the thread that runs the stream. */
struct capture_stream_hooks {
    void *context;
    /* The frame has the sender's time, and is valid during the call. Its numbers go on after a break. */
    void (*on_frame)(void *context, const struct frame *frame);
    /* Called before each read, and ten times a second while there is nothing to read. False ends the run. */
    bool (*on_wait)(void *context, bool is_connected);
    /* Why the stream broke or could not be opened; not called again until it has given a frame. */
    void (*on_break)(void *context, const char *message);
    void (*on_secrets)(void *context, struct bytes key_log); /* may be NULL */
};

struct capture_stream {
    const char *name;
    struct addrinfo *addresses;
    struct capture_stream_hooks hooks;
    uint64_t frames;
    bool is_broken, must_stop;
};

/* Resolves HOST:PORT, once; `name` outlives the frames. Close it whatever the result. */
bool capture_stream_open(struct capture_stream *stream, const char *name, struct capture_stream_hooks hooks,
                         struct error *error);

/* Returns when `on_wait` says so. */
void capture_stream_run(struct capture_stream *stream);
void capture_stream_close(struct capture_stream *stream);
