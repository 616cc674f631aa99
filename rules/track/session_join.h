/* Two sessions turn out to be one, as its N16 and its N4 do when they name the same tunnel. */
#pragma once

#include "rules/track/sessions.h"

/* Returns the one that is kept. */
struct session *sessions_join(struct sessions *sessions, struct session *a, struct session *b);
