/* A message or packet in its setting: who sent it to whom, about which subscriber, on which interface. */
#pragma once

#include "rules/agreement/agreement.h"

/* The two networks of a roaming relation. Any member may be NULL where the traffic does not show it. */
struct roaming {
    const struct network *home, *visited;
    const struct network *partner; /* the one that is not the operator */
    const struct network *carrier; /* through which the partner was reached */
    struct plmn plmn;              /* the partner's */
    uint8_t direction;             /* ROAMING_INBOUND or ROAMING_OUTBOUND, as the operator sees it; else 0 */
};

struct observation {
    struct engine *engine;
    const struct frame *frame;
    const struct message *message; /* NULL for a G-PDU or a notice */
    struct ends ends;
    const char *interface;
    struct subscriber subscriber;
    /* As in the message, unless a learnt URI shows better. */
    enum procedure procedure;
    enum heading heading;

    bool is_learnt_callback; /* it goes to a URI that its receiver was seen to give */

    bool is_bystander;  /* it is no roaming signalling, so is not stored */
    const char *remark; /* what is known of it beyond its content */

    bool crosses; /* it passes, or will pass, between two networks */
    const struct network *sender, *receiver;
    struct roaming roaming;

    struct link *link;                 /* NULL for a datagram */
    struct peer *peer;                 /* its N32 context; NULL off N32 */
    struct transaction *transaction;   /* NULL if the request was not seen */
    struct leg *leg;                   /* of the session that it is about */
    const struct subscriber *asked_as; /* in a response: the SUCI for which it gives the subscriber */
    nanos response_time;
    uint64_t session_id;
    uint64_t occurrence; /* the same on every hop of one exchange; 0 if it has no hops */
    uint64_t subject;    /* stands for the addresses in telling findings apart, if set */
    bool only_confirms;  /* it shows again a fault that may have been counted on another interface */
    uint64_t weight;     /* how many occurrences it stands for; 0 means one */
    nanos until;         /* the time of the last of those, if later than the frame's */
};

static inline const char *roaming_partner_name(const struct roaming *roaming)
{
    return roaming->partner ? roaming->partner->name : NULL;
}

/* The partner's; where there is none, terms that restrict nothing. */
const struct terms *roaming_terms(const struct roaming *roaming);
