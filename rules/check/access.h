/* What a roamer may use (NG.113 6.1, 7.1 to 7.4). */
#pragma once

#include "rules/finding/reporter.h"

void check_access(struct reporter *reporter, const struct observation *observation);

bool is_agreed_slice(const struct terms *terms, struct slice slice);

/* `start` begins the finding's sentence, and the slice follows it. */
void check_slice(struct reporter *reporter, const struct observation *observation, struct slice slice,
                 const char *start);

/* The terms that hold for the DNN that the message or its session is about. */
const struct terms *terms_of_session(const struct observation *observation);
