/* Whether a live session carries data. */
#pragma once

#include "ui/why/signalling.h"

/* The last moment by which packets had passed in both directions; 0 for never. */
nanos session_last_worked(const struct history *history, const json_t *session);

void user_plane_explain(const struct history *history, const struct signalling *signalling,
                        const json_t *session, struct why_answer *answer);
