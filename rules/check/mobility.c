#include "rules/check/mobility.h"

#include "dissect/diameter/diameter.h"
#include "dissect/ss7/map.h"
#include "rules/check/plmns.h"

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

void check_mobility_place(struct reporter *reporter, const struct observation *observation)
{
    const struct message *message = observation->message;
    if (message->diameter && !belongs_on_border(message->diameter->application))
        report(reporter, observation, RULE_DIAMETER_NOT_ALLOWED,
               VALUES(text_printf("%u", message->diameter->application).s, NULL),
               "Diameter application %u has no place between networks", message->diameter->application);
    if (message->map && message->operation && message->operation->category == CATEGORY_INTERNAL)
        report(reporter, observation, RULE_MAP_NOT_ALLOWED, VALUES(message->name.s, NULL),
               "%s has no place between networks", message->name.s);
}

void check_mobility_request(struct reporter *reporter, const struct observation *observation)
{
    bool is_map = observation->message->map;
    check_claims(reporter, observation, is_map ? RULE_MAP_PLMN_MISMATCH : RULE_DIAMETER_PLMN_MISMATCH);
    check_home(reporter, observation,
               observation->heading == HEADING_HOME ? observation->receiver : observation->sender,
               is_map ? RULE_MAP_NOT_ALLOWED : RULE_DIAMETER_NOT_ALLOWED);
}
