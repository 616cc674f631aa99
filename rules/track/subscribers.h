/* What is remembered of subscribers between messages: where they roam, and the other names they go by. */
#pragma once

#include "base/small_memory.h"
#include "base/table.h"
#include "rules/track/observation.h"

struct subscribers {
    const struct run *run;
    struct table whereabouts;
    struct table resources;     /* URIs that stand for a subscriber, and SUCIs */
    struct small_memory names;  /* of the resources' subscribers */
    struct subscriber revealed; /* room for the observation's `asked_as` */
};

void subscribers_init(struct subscribers *subscribers, const struct run *run);

/* `visited` is NULL for a subscriber that is at home. */
void subscribers_note(struct subscribers *subscribers, const struct subscriber *subscriber,
                      const struct network *visited);
const struct network *subscribers_visited(const struct subscribers *subscribers,
                                          const struct subscriber *subscriber);

/* What is known of a subscriber without a message that crosses; all zeros for one at home. */
struct roaming roaming_of_subscriber(const struct subscribers *subscribers,
                                     const struct subscriber *subscriber);

/* Gives a request the subscriber and the roaming of the resource or callback that it goes to. */
void subscribers_recall(const struct subscribers *subscribers, struct observation *observation);

/* Learns the URIs that the message makes, and the SUPI that an authentication gives for a SUCI. `asked` is
 * the request's subscriber, or NULL. */
void subscribers_learn(struct subscribers *subscribers, struct observation *observation,
                       const struct subscriber *asked);

/* Replaces a SUCI by its SUPI, if that was seen. */
void subscribers_reveal(const struct subscribers *subscribers, struct subscriber *subscriber);
void subscribers_expire(struct subscribers *subscribers);
void subscribers_finish(struct subscribers *subscribers);
