/* Whether a live session carries data. */
#pragma once

#include "ui/why/signalling.h"

/* The last moment by which packets had passed in both directions; 0 for never. */
nanos session_last_worked(const struct history *history, const json_t *session);

/* If a broken tunnel led to the release that was asked for at that time, adds this to the answer and names
 * its side. */
bool user_plane_explain_release(const struct history *history, const json_t *session, nanos asked,
                                struct why_answer *answer);

void user_plane_explain(const struct history *history, const struct signalling *signalling,
                        const json_t *session, struct why_answer *answer);
