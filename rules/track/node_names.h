/* What to call the two ends of a message. */
#pragma once

#include "rules/track/observation.h"

struct node_name {
    const char *function;          /* such as "SEPP"; NULL if the message does not show it */
    const struct network *network; /* NULL if it is not known */
};

/* The sender's, then the receiver's. */
void observation_node_names(const struct observation *observation, struct node_name names[2]);
