/* Where subscribers are, and senders that ask about many of them. */
#include "rules/check/enumeration.h"
#include "rules/check/whereabouts.h"
#include "rules/wiring/state.h"

struct plausibility {
    struct reporter *reporter;
    struct whereabouts whereabouts;
    struct enumeration_checks enumeration;
};

static void start(void *self, struct engine *engine)
{
    struct plausibility *plausibility = self;
    plausibility->reporter = &engine->reporter;
    whereabouts_init(&plausibility->whereabouts, &engine->run);
    enumeration_init(&plausibility->enumeration, &engine->reporter, &plausibility->whereabouts);
}

static bool answers_lookup(const struct observation *observation)
{
    const struct message *message = observation->message;
    return message->role == ROLE_RESPONSE && observation->transaction && message->operation &&
           message->operation->reveals & REVEALS_IDENTITY;
}

static void on_message(void *self, const struct observation *observation)
{
    struct plausibility *plausibility = self;
    const struct network *sender = observation->sender, *receiver = observation->receiver,
                         *home = observation->roaming.home;
    if (!observation->crosses_border || !sender || !receiver || sender == receiver)
        return;
    if (answers_lookup(observation))
        enumeration_take_number_lookup(&plausibility->enumeration, observation);
    if ((sender != home && receiver != home) || !subscriber_imsi(&observation->subscriber).size)
        return;
    if (observation->message->role == ROLE_RESPONSE && sender == home)
        enumeration_take_answer(&plausibility->enumeration, observation);
    if (observation->message->role == ROLE_REQUEST && sender != home)
        check_whereabouts(plausibility->reporter, &plausibility->whereabouts, observation);
    whereabouts_take_message(&plausibility->whereabouts, observation);
}

static void on_time(void *self, nanos now)
{
    struct plausibility *plausibility = self;
    (void)now;
    whereabouts_expire(&plausibility->whereabouts);
    enumeration_tick(&plausibility->enumeration);
}

static void save(void *self, struct state_sink sink)
{
    whereabouts_save(&((struct plausibility *)self)->whereabouts, sink);
}

static void restore(void *self, const struct saved_state *item)
{
    whereabouts_restore(&((struct plausibility *)self)->whereabouts, item);
}

static void finish(void *self, nanos now)
{
    struct plausibility *plausibility = self;
    (void)now;
    enumeration_finish(&plausibility->enumeration);
    whereabouts_finish(&plausibility->whereabouts);
}

const struct listener plausibility_listener = {.size = sizeof(struct plausibility),
                                               .start = start,
                                               .on_message = on_message,
                                               .on_time = on_time,
                                               .save = save,
                                               .restore = restore,
                                               .finish = finish};
