/* Which session each GTP-U tunnel belongs to. */
#pragma once

#include "rules/sessions.h"

/* Makes the leg hold just these (their generations are not looked at). It may join the leg's session with
 * another, so fetch `leg->session` again afterwards. */
void leg_set_tunnels(struct engine *engine, struct leg *leg, const struct hold *wanted, size_t count);

void tunnel_record(struct engine *engine, struct session *session, const struct tunnel *tunnel);
void tunnels_move(struct engine *engine, struct session *from, struct session *to);

/* Walks all that the session has had, the oldest first; begin with NULL. */
const struct tunnel *session_next_tunnel(const struct session *session, const struct tunnel *tunnel);

/* "N9", "N3", "S8-U", "Gp-U", or "GTP-U" where that is not known. */
const char *tunnel_interface(const struct tunnel *tunnel);

/* Whether it lies between two core nodes, rather than between the radio network and the first. */
bool tunnel_is_in_core(const struct tunnel *tunnel);

/* The network that its packets should come from; NULL unless it runs between the two. */
const struct network *tunnel_feeding_network(const struct engine *engine, const struct tunnel *tunnel);

/* The leg whose UPF receives on it, or NULL. */
const struct leg *tunnel_owner(const struct tunnel *tunnel);

/* Reallocates a session's or a leg's list for one more item; NULL, and counted, past the limit. */
void *session_list_grow(struct engine *engine, void *items, size_t count, size_t item_size);
