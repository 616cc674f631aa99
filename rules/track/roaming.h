/* Which of two networks is the home, the visited one and the partner. */
#pragma once

#include "rules/track/networks.h"

/* The two networks of a roaming relation. Any member may be NULL where the traffic does not show it. */
struct roaming {
    const struct network *home, *visited;
    const struct network *partner;     /* the one that is not the operator */
    const struct network *counterpart; /* the other of the two */
    const struct network *carrier;     /* through which the partner was reached */
    struct plmn plmn;                  /* the partner's */
    uint8_t direction; /* ROAMING_INBOUND or ROAMING_OUTBOUND, as the operator sees it; else 0 */
};

/* Two networks, in either order, with no subscriber to tell home from visited. One that is a carrier
 * becomes the `carrier`, and never the partner. */
struct roaming roaming_between(const struct networks *networks, const struct network *a,
                               const struct network *b);
struct roaming roaming_of(const struct networks *networks, const struct network *home,
                          const struct network *visited, const struct subscriber *subscriber);

/* From the networks of a user-plane packet's addresses: uplink goes home. */
struct roaming roaming_across(const struct networks *networks, const struct network *from,
                              const struct network *to, bool is_uplink);

/* Sets the carrier if one of the two addresses is a carrier's. */
void roaming_add_carrier(struct roaming *roaming, const struct networks *networks, const struct ends *ends);

/* With no agreements, later traffic may show that the network taken for the partner is the operator. Call
 * this before a result is passed on. */
void roaming_review(struct roaming *roaming, const struct networks *networks,
                    const struct subscriber *subscriber);

static inline const char *roaming_partner_name(const struct roaming *roaming)
{
    return roaming->partner ? roaming->partner->name : NULL;
}

/* The partner's; where there is none, terms that restrict nothing. */
const struct terms *roaming_terms(const struct roaming *roaming);
