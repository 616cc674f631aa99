/* A ladder as lines of text: a rail for each column, and the words. The time is the caller's to put in front.
 */
#pragma once

#include "ui/ladder/layout.h"

enum ladder_heading { HEADING_FUNCTIONS, HEADING_NETWORKS, HEADING_ADDRESSES };

void ladder_append_heading(struct buffer *line, const struct ladder_layout *layout,
                           enum ladder_heading heading);

/* Appends printable lines, each with its newline. A step that went well takes one line, and its name is
 * shortened to fit. A refusal or a fault takes as many as it needs, so that a cause is never cut. */
void ladder_append_step(struct buffer *lines, const struct ladder *ladder, const struct ladder_layout *layout,
                        const struct step *step);

/* A row of the sessions in one line. */
void session_append_text(struct buffer *line, const struct row *session);
