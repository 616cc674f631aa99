/* A ladder as lines of ASCII: the time, a rail for each node, and the words. `pitch` is the rails' distance.
 */
#pragma once

#include "ui/ladder/ladder.h"

enum { LADDER_TIME_WIDTH = 13, LEAST_PITCH = 2 };

enum ladder_heading { HEADING_FUNCTIONS, HEADING_NETWORKS, HEADING_ADDRESSES };

/* The widest that leaves room for the words. */
int ladder_fit_pitch(const struct ladder *ladder, int width);
void ladder_append_heading(struct buffer *line, const struct ladder *ladder, int pitch,
                           enum ladder_heading heading);

/* Without the time. */
void ladder_append_step(struct buffer *line, const struct ladder *ladder, int pitch, const struct step *step);

/* A row of the sessions in one line. */
void session_append_text(struct buffer *line, const struct row *session);
