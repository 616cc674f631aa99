/* A thread that hands each alert of the feed to one output. So an output that is slow or down holds up
 * nothing else. */
#pragma once

#include <stdatomic.h>

#include "store/live/alert_feed.h"

struct delivery {
    size_t taken;   /* of the findings given; for the rest it is called again, later */
    size_t refused; /* of those taken: the receiver will never have them */
};

struct outlet {
    const char *name;
    void *context;
    /* It must return when a system call fails with EINTR. */
    struct delivery (*deliver)(void *context, const struct row *findings, size_t count, struct error *error);
    nanos spacing; /* the least time from one delivery to the next */
};

/* Set the first four members. */
struct outlet_thread {
    struct outlet outlet;
    complainer *complain;
    struct alert_feed *feed;
    struct subscription *subscription;
    pthread_t thread;
    bool is_started;
    _Atomic uint64_t delivered, refused;
    /* Told to stop, it delivers what is left, unless the output fails or its rate is too low for that. */
    atomic_bool is_failing, must_stop, must_give_up;
};

bool outlet_thread_start(struct outlet_thread *outlet_thread);

/* Waits a moment for it to end, and is true once it has. With `gives_up`, breaks into a delivery. */
bool outlet_thread_join(struct outlet_thread *outlet_thread, bool gives_up);
