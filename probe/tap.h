/* One live input, read by a thread of its own and perhaps some workers: a network interface, or a source of
 * the caller's. Nothing is ever sent on it. */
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
    /* Parses a packet of the user plane on the tap's thread, into a struct that begins with its frame and
     * takes its place in the queue. Returns that struct's size, or 0 for any other packet. */
    size_t (*parse)(const void *context, const struct frame *frame, void *room);
    const void *context;
    /* With two or more workers, the kernel spreads among them the packets that this filter picks. The number
     * that decides lies so many bytes after the IP header. */
    size_t workers;
    const char *workers_filter;
    uint32_t number_at;
};

enum { TAP_RECORD_ROOM = 256, MOST_TAP_WORKERS = 16 };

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
    uint64_t uncounted;    /* frames that are not yet in `packets` */
    uint64_t numbered;     /* the reader's count */
    struct tap *workers;   /* each with a socket, a thread and a queue; they count in this tap's figures */
    size_t worker_count;
    struct tap *owner; /* itself, unless it is a worker */
    nanos began;       /* until then, a worker's socket got the others' packets too */

    /* Any thread may read these. */
    _Atomic uint64_t packets, dropped_by_kernel, dropped_by_queue, shed;
    _Atomic nanos seen_until;   /* every frame from before then is in the ring, or counted */
    _Atomic nanos clock_offset; /* of the frames' times from the system's clock */
    atomic_bool is_up, must_stop;
};

/* For a source of the caller's, which sets `run` and gives each frame to `tap_take`. */
bool tap_init(struct tap *tap, const char *name, struct tap_options options, struct error *error);
void tap_take(struct tap *tap, struct frame *frame);

/* Adds the frames that were taken to `packets`. */
void tap_count_frames(struct tap *tap);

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
