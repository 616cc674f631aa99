/* A part of the engine that follows the traffic after the protocols' own trackers and checks, and that
 * nothing else depends on. Any function may be NULL. */
#pragma once

#include "base/saved_state.h"
#include "rules/measure/kpi.h"

struct engine;

struct listener {
    size_t size; /* of its own state, which each function gets as `self`, at first all zeros */
    void (*start)(void *self, struct engine *engine); /* it keeps the parts that it uses */
    /* Every message, while what it raises can still get its outcome from the answer. */
    void (*on_message)(void *self, const struct observation *observation);
    void (*on_notice)(void *self, const struct notice *notice);
    void (*on_attempt)(void *self, const struct attempt *attempt);
    void (*on_time)(void *self, nanos now);
    void (*save)(void *self, struct state_sink sink);
    void (*restore)(void *self, const struct saved_state *item);
    void (*finish)(void *self, nanos now); /* before the last findings are passed on */
};

extern const struct listener n32_listener, screening_listener, plausibility_listener, own_rules_listener,
    alarms_listener;

enum { LISTENER_COUNT = 5 };

struct started_listener {
    const struct listener *calls;
    void *self;
};

#define TELL_LISTENERS(engine, event, argument)                                                              \
    do {                                                                                                     \
        for (const struct started_listener *each_ = (engine)->listeners;                                     \
             each_ < (engine)->listeners + LISTENER_COUNT; each_++)                                          \
            if (each_->calls->event)                                                                         \
                each_->calls->event(each_->self, argument);                                                  \
    } while (0)
