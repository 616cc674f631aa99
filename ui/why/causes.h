/* What the usual causes of a refusal mean, on any protocol. */
#pragma once

#include <stdbool.h>

struct cause_meaning {
    const char *meaning;   /* a sentence */
    const char *next_step; /* follows "Ask the home network to" */
    bool is_routing;       /* the request did not reach the node that should answer it */
};

/* `cause` is a message's, such as "403 ROAMING_NOT_ALLOWED" or "user unknown (5001)". NULL if it is not
 * known. */
const struct cause_meaning *cause_meaning_of(const char *cause);

/* Whether it says that the node has no such session. */
bool cause_is_unknown_session(const char *cause);
