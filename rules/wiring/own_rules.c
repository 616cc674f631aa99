#include "rules/check/own_rules.h"
#include "rules/wiring/state.h"

static void start(void *self, struct engine *engine)
{
    ((struct own_rule_checks *)self)->reporter = &engine->reporter;
}

/* Rules see the messages that the store keeps, so not web traffic. */
static void on_message(void *self, const struct observation *observation)
{
    struct own_rule_checks *checks = self;
    const struct link *link = observation->link;
    if (checks->rules.count && (link ? link->is_n32 || link->carries_services : !observation->is_unrelated))
        check_own_rules(checks, observation);
}

static void on_time(void *self, nanos now)
{
    (void)now;
    own_rules_expire(self);
}

static void finish(void *self, nanos now)
{
    (void)now;
    own_rules_set(self, &(struct local_rules){0});
}

const struct listener own_rules_listener = {.size = sizeof(struct own_rule_checks),
                                            .start = start,
                                            .on_message = on_message,
                                            .on_time = on_time,
                                            .finish = finish};

void engine_set_rules(struct engine *engine, const struct local_rules *rules)
{
    for (size_t i = 0; i < LISTENER_COUNT; i++)
        if (engine->listeners[i].calls == &own_rules_listener)
            own_rules_set(engine->listeners[i].self, rules);
}
