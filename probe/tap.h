/* One live input, read by a thread of its own: a network interface, or a source of the caller's. Nothing is
 * ever sent on it. */
#pragma once

#include <pthread.h>

#include "probe/packet.h"
#include "probe/ring.h"

struct tap_options {
    const char *filter; /* BPF; NULL for all packets */
    size_t buffer_size; /* of the kernel's buffer, and again of the queue behind it */
    bool is_decrypted;
    /* Picks the UDP datagrams that are passed over when the queue is nearly full. */
    bool (*may_shed)(const struct packet *datagram);
};

struct tap {
    struct ring ring;
    const char *name;
    struct tap_options options;
    void (*run)(void *source); /* the thread's work, until `must_stop` */
    void *source;
    struct pcap *pcap;
    pthread_t thread;
    bool is_started;
    unsigned index; /* the kernel's; 0 for `any` */
    uint32_t link_type;
    unsigned kernel_drops; /* as libpcap last gave them */
    uint64_t frames;

    /* Any thread may read these. */
    _Atomic uint64_t packets, dropped_by_kernel, dropped_by_queue, shed;
    _Atomic nanos seen_until;   /* every frame from before then is in the ring, or counted */
    _Atomic nanos clock_offset; /* of the frames' times from the system's clock */
    atomic_bool is_up, must_stop;
};

/* For a source of the caller's, which sets `run` and gives each frame to `tap_take`. */
bool tap_init(struct tap *tap, const char *name, struct tap_options options, struct error *error);
void tap_take(struct tap *tap, struct frame *frame);

static inline nanos tap_now(const struct tap *tap)
{
    return time_now() + tap->clock_offset;
}

/* An interface. Needs CAP_NET_RAW; nothing after it does. Close it whatever the result. */
bool tap_open(struct tap *tap, const char *name, struct tap_options options, struct error *error);
bool tap_start(struct tap *tap);

/* What the kernel still holds is put into the ring first. */
void tap_stop(struct tap *tap);
void tap_close(struct tap *tap);

/* The tap whose next frame is the earliest, unless another may yet bring an earlier one; else NULL. */
struct tap *taps_earliest(struct tap *taps, size_t count);

/* The time up to which all frames have been taken; 0 while one is waiting. */
nanos taps_idle_until(struct tap *taps, size_t count);
