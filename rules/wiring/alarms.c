/* Alarms that compare a partner with its own normal. */
#include "rules/check/alarms.h"

#include "rules/wiring/state.h"

struct wired_alarms {
    struct alarms alarms;
    struct networks *networks;
};

static struct alarms *alarms_of(void *self)
{
    return &((struct wired_alarms *)self)->alarms;
}

static void start(void *self, struct engine *engine)
{
    ((struct wired_alarms *)self)->networks = &engine->networks;
    alarms_init(alarms_of(self), &engine->reporter);
}

static void on_message(void *self, const struct observation *observation)
{
    alarms_take_message(alarms_of(self), observation);
}

static void on_attempt(void *self, const struct attempt *attempt)
{
    alarms_take_attempt(alarms_of(self), attempt);
}

static void on_time(void *self, nanos now)
{
    alarms_take_time(alarms_of(self), now);
}

static void save(void *self, struct state_sink sink)
{
    baselines_save(&alarms_of(self)->baselines, sink);
    lasting_save(&alarms_of(self)->open, sink);
}

static void restore(void *self, const struct saved_state *item)
{
    struct wired_alarms *wired = self;
    struct partner_baseline *baseline = baselines_restore(&wired->alarms.baselines, item);
    if (baseline)
        baseline->partner = networks_obtain_by_id(wired->networks, baseline->saved.partner);
    lasting_restore(&wired->alarms.open, item, wired->networks);
}

static void finish(void *self, nanos now)
{
    (void)now;
    alarms_finish(alarms_of(self));
}

const struct listener alarms_listener = {.size = sizeof(struct wired_alarms),
                                         .start = start,
                                         .on_message = on_message,
                                         .on_attempt = on_attempt,
                                         .on_time = on_time,
                                         .save = save,
                                         .restore = restore,
                                         .finish = finish};
