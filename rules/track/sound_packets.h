/* The flat path through the trackers. A sound G-PDU is one for which user_plane_take() and all checks would
 * do nothing but count it. So a check that looks at G-PDUs must have its condition here too. */
#pragma once

#include "dissect/gtp/flat_g_pdu.h"
#include "rules/track/user_plane.h"

/* These find the tunnels of up to G_PDU_BATCH packets, in steps so that their cache misses overlap. */
void tunnels_of_batch(const struct sessions *sessions, const struct g_pdu *batch, size_t count,
                      struct tunnel **tunnels);
void tunnels_of_flat_batch(const struct sessions *sessions, const struct flat_g_pdu *batch, size_t count,
                           struct tunnel **tunnels);

/* Counts the packets up to the first that is not sound, and returns how many those were. */
size_t sound_packets_count(struct user_plane *plane, const struct flat_g_pdu *packets,
                           struct tunnel *const *tunnels, size_t count);
