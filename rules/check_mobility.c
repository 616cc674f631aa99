/* Authentication, location and subscription on S6a, S6d and Gr. */
#include "dissect/diameter.h"
#include "dissect/map.h"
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

static void check_place(const struct scene *scene)
{
    const struct message *message = scene->message;
    if (message->diameter && !belongs_on_border(message->diameter->application))
        report(scene, RULE_DIAMETER_NOT_ALLOWED,
               VALUES(text_printf("%u", message->diameter->application).s, NULL),
               "Diameter application %u has no place between networks", message->diameter->application);
    if (message->map && message->map->is_internal)
        report(scene, RULE_MAP_NOT_ALLOWED, VALUES(message->name.s, NULL), "%s has no place between networks",
               message->name.s);
}

/* The data that a location update brings does not name its subscriber again. */
static void inherit_dialogue(struct scene *scene)
{
    const struct transaction *outer =
        table_find(&scene->engine->transactions.open, &scene->message->map->answers_to);
    struct transaction *earlier = table_find(&scene->engine->transactions.open, &scene->message->transaction);
    if (earlier)
        earlier->is_answered =
            true; /* a dialogue may have several operations open; the last stands for them */
    if (!outer || subscriber_is_set(&scene->subscriber))
        return;
    scene->subscriber = outer->subscriber;
    scene->roaming = outer->roaming;
}

static void take_request(struct scene *scene)
{
    const struct message *message = scene->message;
    if (!scene->heading) {
        crossing_find_ends(scene);
        if (scene->crosses)
            check_place(scene);
        return;
    }
    if (message->map)
        inherit_dialogue(scene);
    transactions_open(scene);
    crossing_find(scene);
    if (!scene->crosses)
        return;
    check_claims(scene, message->map ? RULE_MAP_PLMN_MISMATCH : RULE_DIAMETER_PLMN_MISMATCH);
    check_home(scene, scene->heading == HEADING_HOME ? scene->receiver : scene->sender,
               message->map ? RULE_MAP_NOT_ALLOWED : RULE_DIAMETER_NOT_ALLOWED);
}

void mobility_take(struct scene *scene)
{
    const struct message *message = scene->message;
    scene->interface = message->map                                     ? "Gr"
                       : message->diameter->application == DIAMETER_S6A ? "S6a"
                                                                        : "Diameter";
    if (message->role == ROLE_REQUEST)
        take_request(scene);
    else if (!transactions_resume(scene))
        crossing_find(scene);
    if (!scene->crosses || !scene->heading)
        return;
    check_peer(scene, false); /* an IPX provider's agent may relay it */
    check_access(scene);
    check_qos(scene);
}
