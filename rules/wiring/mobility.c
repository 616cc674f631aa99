/* The way of a Diameter or MAP message through the trackers and the checks. */
#include "rules/check/mobility.h"
#include "dissect/diameter/diameter.h"
#include "dissect/ss7/map.h"
#include "rules/check/access.h"
#include "rules/check/peer.h"
#include "rules/check/qos.h"
#include "rules/wiring/state.h"

/* The data that a location update brings does not name its subscriber again. */
static void inherit_dialogue(struct engine *engine, struct observation *observation)
{
    const struct transaction *outer =
        transactions_find(&engine->transactions, observation->message->map->answers_to);
    struct transaction *earlier = transactions_find(&engine->transactions, observation->message->transaction);
    if (earlier)
        earlier->is_answered =
            true; /* a dialogue may have several operations open; the last stands for them */
    if (!outer || subscriber_is_set(&observation->subscriber))
        return;
    observation->subscriber = outer->subscriber;
    observation->roaming = outer->roaming;
}

static void take_request(struct engine *engine, struct observation *observation)
{
    const struct message *message = observation->message;
    if (!observation->heading) {
        parties_find_by_address(observation);
        if (observation->crosses_border)
            check_mobility_place(&engine->reporter, observation);
        return;
    }
    if (message->map)
        inherit_dialogue(engine, observation);
    transactions_open(&engine->transactions, observation);
    parties_find(&engine->subscribers, observation);
    if (observation->crosses_border)
        check_mobility_request(&engine->reporter, observation);
}

void route_mobility(struct engine *engine, struct observation *observation)
{
    const struct message *message = observation->message;
    observation->interface = message->map                                     ? "Gr"
                             : message->diameter->application == DIAMETER_S6A ? "S6a"
                                                                              : "Diameter";
    if (message->role == ROLE_REQUEST)
        take_request(engine, observation);
    else if (!transactions_resume(&engine->transactions, observation))
        parties_find(&engine->subscribers, observation);
    if (!observation->crosses_border || !observation->heading)
        return;
    check_peer(&engine->reporter, observation, false); /* an IPX provider's agent may relay it */
    check_access(&engine->reporter, observation);
    check_qos(&engine->reporter, observation);
}
