/* The sessions that had a TEID before its present owner. Where a node gives a TEID out again at once and two
 * taps' clocks differ, packets and signalling do not come in the order in which they were sent. */
#pragma once

#include "rules/track/tunnels.h"

/* How far a packet may lie outside the time in which its session had the TEID. */
#define OWNER_SLACK (4 * SECOND)

struct teid_owners {
    struct sessions *sessions;
    struct table by_tunnel;
};

void teid_owners_init(struct teid_owners *owners, struct sessions *sessions);

/* The tunnel's TEID is about to be given out again. */
void teid_owners_note_reuse(struct teid_owners *owners, const struct tunnel *tunnel);

/* Its TEID was given out again, though its own signalling was not seen to give it up. */
bool tunnel_was_taken(const struct tunnel *tunnel);

/* Whether packets of another session may still come to this new tunnel. */
bool teid_owners_overlap(const struct teid_owners *owners, const struct tunnel *tunnel);

/* The use of the TEID, around that time, whose session has the packet's UE address; NULL if there is none.
 * `inner` is the packet's source and destination. */
struct tunnel *teid_owners_find(const struct teid_owners *owners, const struct tunnel_key *key,
                                const struct address inner[2], nanos time);

void teid_owners_expire(struct teid_owners *owners);
void teid_owners_finish(struct teid_owners *owners);
