/* What is kept and checked for N32 beyond single messages: outages, and the contexts across a restart. */
#include "rules/check/link_down.h"
#include "rules/track/n32_saved.h"
#include "rules/wiring/state.h"

struct n32_listening {
    struct peers *peers;
    struct prins_tag_checks *tags;
    struct link_down_checks link_down;
};

static void start(void *self, struct engine *engine)
{
    struct n32_listening *n32 = self;
    n32->peers = &engine->peers;
    n32->tags = &engine->prins_checks.tags;
    link_down_init(&n32->link_down, &engine->reporter, &engine->peers);
}

static void on_message(void *self, const struct observation *observation)
{
    link_down_take_message(&((struct n32_listening *)self)->link_down, observation);
}

static void on_notice(void *self, const struct notice *notice)
{
    link_down_take_notice(&((struct n32_listening *)self)->link_down, notice);
}

static void on_time(void *self, nanos now)
{
    (void)now;
    struct n32_listening *n32 = self;
    link_down_expire(&n32->link_down);
    prins_tags_expire(n32->tags);
}

static void save(void *self, struct state_sink sink)
{
    n32_save(((struct n32_listening *)self)->peers, sink);
}

static void restore(void *self, const struct saved_state *item)
{
    n32_restore(((struct n32_listening *)self)->peers, item);
}

static void finish(void *self, nanos now)
{
    (void)now;
    link_down_finish(&((struct n32_listening *)self)->link_down);
}

const struct listener n32_listener = {.size = sizeof(struct n32_listening),
                                      .start = start,
                                      .on_message = on_message,
                                      .on_notice = on_notice,
                                      .on_time = on_time,
                                      .save = save,
                                      .restore = restore,
                                      .finish = finish};
