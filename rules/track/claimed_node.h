/* The network that a realm or a global title names. */
#pragma once

#include "rules/track/networks.h"

/* The one that lists it in the agreements; NULL if none does. Of several, the first of the `likely` ones that
 * is among them, else the first by name. Either of those may be NULL. */
const struct network *network_listing_node(const struct networks *networks, const struct claimed_node *node,
                                           const struct network *likely, const struct network *less_likely);

/* Whether the node cannot be that network's: it has another realm, or none of the network's titles. */
bool network_disowns_node(const struct networks *networks, const struct network *network,
                          const struct claimed_node *node);
