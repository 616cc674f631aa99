/* G-PDUs to a tunnel that no session has, while they wait for signalling that would explain them. */
#pragma once

#include "rules/track/nodes.h"
#include "rules/track/tunnel_packet.h"

/* Each kind has a list of its own, so that a scan of unknown TEIDs does not cut short the time of the others.
 */
enum unmatched_kind { UNMATCHED_UNKNOWN, UNMATCHED_RELEASED, UNMATCHED_KINDS };

/* No signalling came. */
struct unmatched_packets {
    const struct waiting_packets *waiting;
    const struct tunnel *released;     /* which they were for; NULL for a TEID that is not known */
    const char *doubt;                 /* why its set-up may have been missed; NULL if it was not */
    const struct observation *refusal; /* the receiver's Error Indication, or NULL */
};

struct unmatched_events {
    void *owner;
    void (*on_unmatched)(void *owner, const struct unmatched_packets *packets);
};

struct unmatched {
    const struct run *run;
    const struct sessions *sessions;
    struct nodes *nodes;
    struct unmatched_events events;
    struct grace_list lists[UNMATCHED_KINDS];
};

void unmatched_init(struct unmatched *unmatched, const struct sessions *sessions, struct nodes *nodes,
                    struct unmatched_events events);

/* `released` is NULL if the TEID is not known. */
void unmatched_add(struct unmatched *unmatched, const struct g_pdu *pdu, const struct tunnel *released);

/* False if the Error Indication answers none of the packets that wait. */
bool unmatched_take_refusal(struct unmatched *unmatched, const struct observation *error_indication);
void unmatched_expire(struct unmatched *unmatched);
void unmatched_finish(struct unmatched *unmatched);
