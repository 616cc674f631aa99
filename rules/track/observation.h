/* A message or packet in its setting: who sent it to whom, about which subscriber, on which interface. */
#pragma once

#include "dissect/core/message.h"
#include "rules/track/loss.h"
#include "rules/track/roaming.h"

struct observation {
    const struct run *run;
    const struct frame *frame;
    const struct message *message; /* NULL for a G-PDU or a notice */
    struct ends ends;
    const char *interface;
    struct subscriber subscriber;
    /* As in the message, unless a learnt URI shows better. */
    enum procedure procedure;
    enum heading heading;

    bool is_learnt_callback; /* it goes to a URI that its receiver was seen to give */

    bool is_unrelated;  /* it is no roaming signalling, so is not stored */
    const char *remark; /* what is known of it beyond its content */

    bool crosses_border; /* it passes, or will pass, between two networks */
    const struct network *sender, *receiver;
    struct roaming roaming;

    TRACKED struct link *link;               /* NULL for a datagram */
    TRACKED struct peer *peer;               /* its N32 context; NULL off N32 */
    TRACKED struct prins_context *prins;     /* NULL if its parameter exchange was not seen */
    TRACKED struct transaction *transaction; /* NULL if the request was not seen */
    TRACKED struct session_context *context; /* of the session that it is about */
    const struct subscriber *asked_as;       /* in a response: the SUCI for which it gives the subscriber */
    TRACKED struct loss_scope *scope;        /* of its signalling; NULL for a G-PDU or a notice */
    nanos response_time;
    uint64_t session_id;
    uint64_t occurrence; /* the same on every hop of one exchange; 0 if it has no hops */
    uint64_t subject;    /* stands for the addresses in telling findings apart, if set */
    uint8_t way;        /* of a G-PDU: its direction plus one, since each direction has findings of its own */
    bool only_confirms; /* it shows again a fault that may have been counted on another interface */
    uint64_t weight;    /* how many occurrences it stands for; 0 means one */
    nanos until;        /* the time of the last of those, if later than the frame's */
};

/* An observation with nothing but its place. */
static inline struct observation observation_at(const struct run *run, const struct frame *frame,
                                                struct ends ends, const char *interface)
{
    return (struct observation){.run = run, .frame = frame, .ends = ends, .interface = interface};
}

/* Whether the same two addresses may carry other partners' traffic too. */
static inline bool observation_shares_address(const struct observation *observation)
{
    return networks_hop(observation->run->networks, &observation->ends.src).is_shared ||
           networks_hop(observation->run->networks, &observation->ends.dst).is_shared;
}

/* For a response that shows a fault of its request: the same frame, but blaming the other side. */
static inline struct observation observation_reversed(const struct observation *observation)
{
    struct observation reversed = *observation;
    reversed.ends = ends_reversed(&observation->ends);
    reversed.sender = observation->receiver;
    reversed.receiver = observation->sender;
    return reversed;
}
