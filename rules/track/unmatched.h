/* G-PDUs that belong to no session as far as is known, while they wait for signalling that would explain
 * them. */
#pragma once

#include "rules/track/teid_owners.h"
#include "rules/track/tunnel_packet.h"
#include "rules/track/unseen_tunnels.h"

/* Each kind has a list of its own, so that a scan of unknown TEIDs does not cut short the time of the others.
 */
enum unmatched_kind {
    UNMATCHED_UNKNOWN,
    UNMATCHED_RELEASED,
    UNMATCHED_OTHER_UE, /* the tunnel is live, but its session has another address */
    UNMATCHED_KINDS
};

/* No signalling came. */
struct unmatched_packets {
    const struct waiting_packets *waiting;
    enum unmatched_kind kind;
    const struct tunnel *tunnel;       /* NULL for UNMATCHED_UNKNOWN */
    const char *doubt;                 /* why their signalling may have been missed; NULL if it was not */
    const struct observation *refusal; /* the receiver's Error Indication, or NULL */
};

struct unmatched_events {
    void *owner;
    void (*on_unmatched)(void *owner, const struct unmatched_packets *packets);
};

struct unmatched {
    const struct run *run;
    struct sessions *sessions;
    struct unseen_tunnels *unseen;
    struct unmatched_events events;
    struct teid_owners owners;
    struct grace_list lists[UNMATCHED_KINDS];
};

void unmatched_init(struct unmatched *unmatched, struct sessions *sessions, struct unseen_tunnels *unseen,
                    struct unmatched_events events);

/* `released` is NULL if the TEID is not known. */
void unmatched_add(struct unmatched *unmatched, const struct g_pdu *pdu, const struct tunnel *released);
void unmatched_add_other_ue(struct unmatched *unmatched, const struct g_pdu *pdu,
                            const struct tunnel *tunnel);

/* Signalling has named the tunnel. Packets that came just before it may be its own. */
void unmatched_take_claim(struct unmatched *unmatched, struct tunnel *tunnel);

/* False if the Error Indication answers none of the packets that wait. */
bool unmatched_take_refusal(struct unmatched *unmatched, const struct observation *error_indication);
void unmatched_expire(struct unmatched *unmatched);
void unmatched_finish(struct unmatched *unmatched);
