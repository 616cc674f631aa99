/* What is remembered of subscribers between messages: where they roam, and the other names they go by. */
#pragma once

#include "base/table.h"
#include "rules/observation.h"

struct roamers {
    struct table whereabouts;
    struct table resources;     /* URIs that stand for a subscriber, and SUCIs */
    struct subscriber revealed; /* room for the observation's `asked_as` */
};

void roamers_init(struct engine *engine);

/* `visited` is NULL for a subscriber that is at home. */
void roamers_note(struct engine *engine, const struct subscriber *subscriber, const struct network *visited);
const struct network *roamers_visited(const struct engine *engine, const struct subscriber *subscriber);

/* Gives a request the subscriber and the roaming of the resource or callback that it goes to. */
void roamers_recall(struct observation *observation);

/* Learns the URIs that the message makes, and the SUPI that an authentication gives for a SUCI. */
void roamers_learn(struct observation *observation);

/* Replaces a SUCI by its SUPI, if that was seen. */
void roamers_reveal(const struct engine *engine, struct subscriber *subscriber);
void roamers_expire(struct engine *engine);
void roamers_finish(struct engine *engine);
