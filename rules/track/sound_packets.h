/* The flat path through the trackers. A sound G-PDU is one for which user_plane_take() and all checks would
 * do nothing but count it. So a check that looks at G-PDUs must have its condition here too. */
#pragma once

#include "dissect/gtp/flat_g_pdu.h"
#include "rules/track/user_plane.h"

/* Asks for the tunnels and sessions of up to G_PDU_BATCH packets, so that their cache misses overlap. `first`
 * is the first one's key, and the others follow `stride` bytes apart. */
void tunnels_prefetch(const struct sessions *sessions, const struct tunnel_key *first, size_t stride,
                      size_t count, uint64_t hashes[G_PDU_BATCH]);

/* Counts the packets up to the first that is not sound, and returns how many those were. */
size_t sound_packets_count(struct user_plane *plane, const struct flat_g_pdu *packets, const uint64_t *hashes,
                           size_t count);
