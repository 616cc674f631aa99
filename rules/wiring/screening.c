/* The checks that are the same for all protocols: who may ask what, and what a subscription allows. */
#include "rules/check/screening.h"

#include "rules/check/subscription.h"
#include "rules/wiring/state.h"

struct screening {
    struct reporter *reporter;
    struct subscriptions subscriptions;
};

static void start(void *self, struct engine *engine)
{
    struct screening *screening = self;
    screening->reporter = &engine->reporter;
    subscriptions_init(&screening->subscriptions, &engine->run);
}

static void on_message(void *self, const struct observation *observation)
{
    struct screening *screening = self;
    if (!observation->crosses_border)
        return;
    check_screening(screening->reporter, observation);
    check_subscription_data(screening->reporter, observation,
                            subscriptions_take(&screening->subscriptions, observation));
    bool begins_session = observation->procedure == PROCEDURE_SESSION_CREATE && observation->context &&
                          observation->message->result.accepted == TRI_YES;
    const struct subscription *subscription =
        begins_session ? subscriptions_for_session(&screening->subscriptions, observation) : NULL;
    if (subscription)
        check_subscribed_session(screening->reporter, observation, subscription);
}

static void on_time(void *self, nanos now)
{
    subscriptions_expire(&((struct screening *)self)->subscriptions, now);
}

static void finish(void *self, nanos now __attribute__((unused)))
{
    subscriptions_finish(&((struct screening *)self)->subscriptions);
}

const struct listener screening_listener = {.size = sizeof(struct screening),
                                            .start = start,
                                            .on_message = on_message,
                                            .on_time = on_time,
                                            .finish = finish};
