/* A thread that hands each new finding of a store to one output. So what an output has is on disk already,
 * and an output that is slow or down holds up nothing else and loses nothing. */
#pragma once

#include "store/live/live_writer.h"

enum { FINDINGS_A_DELIVERY = 100 };

struct delivery {
    size_t taken;   /* of the findings given; for the rest it is called again, later */
    size_t refused; /* of those taken: the receiver will never have them */
};

struct outlet {
    const char *name;
    void *context;
    struct delivery (*deliver)(void *context, const struct row *findings, size_t count, struct error *error);
    nanos spacing;       /* the least time from one delivery to the next */
    enum severity least; /* of the findings that it wants */
    bool skips_waived;
};

struct outlet_thread {
    struct outlet outlet;
    complainer *complain;
    struct store store;
    _Atomic int64_t *cursor; /* the id of the last finding that is done with */
    pthread_t thread;
    bool is_started;
    _Atomic uint64_t delivered, refused, failures;
    atomic_bool is_failing, must_stop;
};

/* Set the first two members and the cursor. Stop it whatever the result; its store has the error. */
bool outlet_thread_start(struct outlet_thread *outlet_thread, const char *path);

/* Delivers what is left, unless the output fails or its rate is too low for that. */
void outlet_thread_stop(struct outlet_thread *outlet_thread);

int64_t store_newest_finding(struct store *store);
