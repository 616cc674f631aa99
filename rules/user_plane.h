/* G-PDUs: matched to their tunnels, counted, and checked. For a packet with nothing wrong, this is one table
 * look-up and a few compares; it allocates nothing. */
#pragma once

#include "rules/sessions.h"
#include "rules/suspects.h"

void user_plane_take(struct engine *engine, const struct g_pdu *batch, size_t count);

/* Echoes, Error Indications and End Markers. */
void user_plane_take_message(struct observation *observation);

/* Counts the packets that came to a tunnel just before its signalling did. */
void user_plane_adopt_suspects(struct engine *engine, struct tunnel *tunnel);

/* `tunnel` may be NULL. */
struct observation user_plane_observation(struct engine *engine, const struct frame *frame,
                                          const struct address *src, const struct tunnel_key *key,
                                          const struct tunnel *tunnel);
struct observation suspect_observation(struct engine *engine, const struct suspect *suspect,
                                       const struct tunnel *tunnel);
