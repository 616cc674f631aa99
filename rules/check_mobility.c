/* Authentication, location and subscription on S6a, S6d and Gr. */
#include "dissect/diameter/diameter.h"
#include "dissect/ss7/map.h"
#include "rules/checks.h"
#include "rules/crossing.h"

static bool belongs_on_border(uint32_t application)
{
    /* The base protocol, credit control, EAP, Rx, STa, S6a, SLg, SWm, S9, SLh, S6c, SGd and T7. */
    static const uint32_t known[] = {0,        4,        5,        16777236, 16777250, DIAMETER_S6A, 16777255,
                                     16777264, 16777267, 16777291, 16777312, 16777313, 16777346};
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (known[i] == application)
            return true;
    return false;
}

static void check_place(const struct observation *observation)
{
    const struct message *message = observation->message;
    if (message->diameter && !belongs_on_border(message->diameter->application))
        report(observation, RULE_DIAMETER_NOT_ALLOWED,
               VALUES(text_printf("%u", message->diameter->application).s, NULL),
               "Diameter application %u has no place between networks", message->diameter->application);
    if (message->map && message->map->is_internal)
        report(observation, RULE_MAP_NOT_ALLOWED, VALUES(message->name.s, NULL),
               "%s has no place between networks", message->name.s);
}

/* The data that a location update brings does not name its subscriber again. */
static void inherit_dialogue(struct observation *observation)
{
    const struct transaction *outer =
        table_find(&observation->engine->transactions.open, &observation->message->map->answers_to);
    struct transaction *earlier =
        table_find(&observation->engine->transactions.open, &observation->message->transaction);
    if (earlier)
        earlier->is_answered =
            true; /* a dialogue may have several operations open; the last stands for them */
    if (!outer || subscriber_is_set(&observation->subscriber))
        return;
    observation->subscriber = outer->subscriber;
    observation->roaming = outer->roaming;
}

static void take_request(struct observation *observation)
{
    const struct message *message = observation->message;
    if (!observation->heading) {
        crossing_find_ends(observation);
        if (observation->crosses)
            check_place(observation);
        return;
    }
    if (message->map)
        inherit_dialogue(observation);
    transactions_open(observation);
    crossing_find(observation);
    if (!observation->crosses)
        return;
    check_claims(observation, message->map ? RULE_MAP_PLMN_MISMATCH : RULE_DIAMETER_PLMN_MISMATCH);
    check_home(observation,
               observation->heading == HEADING_HOME ? observation->receiver : observation->sender,
               message->map ? RULE_MAP_NOT_ALLOWED : RULE_DIAMETER_NOT_ALLOWED);
}

void mobility_take(struct observation *observation)
{
    const struct message *message = observation->message;
    observation->interface = message->map                                     ? "Gr"
                             : message->diameter->application == DIAMETER_S6A ? "S6a"
                                                                              : "Diameter";
    if (message->role == ROLE_REQUEST)
        take_request(observation);
    else if (!transactions_resume(observation))
        crossing_find(observation);
    if (!observation->crosses || !observation->heading)
        return;
    check_peer(observation, false); /* an IPX provider's agent may relay it */
    check_access(observation);
    check_qos(observation);
}
