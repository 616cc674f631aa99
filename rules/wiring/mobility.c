/* The way of a Diameter or MAP message through the trackers and the checks. */
#include <stdio.h>

#include "dissect/diameter/diameter.h"
#include "dissect/ss7/map.h"
#include "rules/check/access.h"
#include "rules/check/mobility.h"
#include "rules/check/peer.h"
#include "rules/check/qos.h"
#include "rules/wiring/state.h"

static const char *interface_of(const struct message *message)
{
    const char *name = message->map ? "Gr" : diameter_interface_name(message->diameter->application);
    return name ? name : "Diameter";
}

/* Watchdogs and capabilities are between two neighbours, and about no subscriber. */
static bool is_about_link(const struct message *message)
{
    return message->diameter && !message->diameter->application && message->operation &&
           message->operation->category == CATEGORY_EITHER;
}

/* The data that a location update brings goes to the network that sent the update. */
static void inherit_dialogue(const struct engine *engine, struct observation *observation)
{
    const struct transaction *outer =
        transactions_find(&engine->transactions, observation->message->map->answers_to);
    if (outer && subscriber_equal(&outer->subscriber, &observation->subscriber))
        observation->roaming = outer->roaming;
}

/* A MAP request that is seen again on its next hop is still one attempt. */
static void open_transaction(struct engine *engine, struct observation *observation)
{
    struct transaction *earlier =
        observation->message->map
            ? transactions_find(&engine->transactions, observation->message->transaction)
            : NULL;
    if (earlier)
        earlier->is_answered = true;
    transactions_open(&engine->transactions, observation);
}

static void take_request(struct engine *engine, struct observation *observation)
{
    const struct message *message = observation->message;
    if (!subscriber_is_set(&observation->subscriber) && message->msisdn.s[0])
        snprintf(observation->subscriber.text, sizeof observation->subscriber.text, "msisdn-%s",
                 message->msisdn.s);
    if (message->map)
        inherit_dialogue(engine, observation);
    if (message->role == ROLE_REQUEST && !is_about_link(message))
        open_transaction(engine, observation);
    parties_find(&engine->subscribers, observation);
    if (observation->crosses_border && !is_about_link(message))
        check_mobility_request(&engine->reporter, observation);
}

void route_mobility(struct engine *engine, struct observation *observation)
{
    const struct message *message = observation->message;
    observation->interface = interface_of(message);
    if (message->map ? message->map->is_invoke : message->role == ROLE_REQUEST)
        take_request(engine, observation);
    else if (message->role != ROLE_RESPONSE || !transactions_resume(&engine->transactions, observation))
        parties_find(&engine->subscribers, observation);
    if (!observation->crosses_border || is_about_link(message))
        return;
    check_peer(&engine->reporter, observation, false); /* an IPX provider's agent may relay it */
    check_access(&engine->reporter, observation);
    check_qos(&engine->reporter, observation);
}
