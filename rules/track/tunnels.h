/* Which session each GTP-U tunnel belongs to. */
#pragma once

#include "rules/track/sessions.h"

/* Makes the context hold just these (their generations are not looked at). It may join the context's session
 * with another, so fetch `context->session` again afterwards. */
void context_set_tunnels(struct sessions *sessions, struct session_context *context,
                         const struct tunnel_ref *wanted, size_t count);

void tunnel_record(struct sessions *sessions, struct session *session, const struct tunnel *tunnel);
void tunnels_move(struct sessions *sessions, struct session *from, struct session *to);

/* Walks all that the session has had, the oldest first; begin with NULL. */
const struct tunnel *session_next_tunnel(const struct session *session, const struct tunnel *tunnel);

/* "N9", "N3", "S8-U", "Gp-U", or "GTP-U" where that is not known. */
const char *tunnel_interface(const struct tunnel *tunnel);

/* Whether it lies between two core nodes, rather than between the radio network and the first. */
bool tunnel_is_in_core(const struct tunnel *tunnel);

/* The network that its packets should come from; NULL unless it runs between the two. */
const struct network *tunnel_feeding_network(const struct networks *networks, const struct tunnel *tunnel);

/* The context whose UPF receives on it, or NULL. */
const struct session_context *tunnel_owner(const struct tunnel *tunnel);

/* Reallocates a session's or a context's list for one more item; NULL, and counted, past the limit. */
void *session_list_grow(struct sessions *sessions, void *items, size_t count, size_t item_size);

/* NULL if no signalling has named it. */
TRACKED struct tunnel *tunnels_find(const struct sessions *sessions, const struct tunnel_key *key);

/* One that is in no session yet; NULL without memory. */
struct tunnel *tunnels_add(struct sessions *sessions, const struct tunnel_key *key);
void tunnels_remove(struct sessions *sessions, struct tunnel *tunnel);

/* The same for one use of the TEID, which may have become a record in its session since. */
TRACKED struct tunnel *tunnels_find_generation(const struct sessions *sessions, uint64_t session_id,
                                               uint32_t generation, const struct tunnel_key *key);

/* The mark of the session's address of that family, or else of the one that its packets have; 0 for none. */
uint32_t session_user_mark(const struct session *session, bool is_ipv4);

/* Unknown where the two have no subscriber or UE address to compare. */
enum tristate sessions_have_same_user(const struct session *a, const struct session *b);

/* In place of a mark: the tunnel's first packets may be of another owner of its TEID. */
enum { USER_UNPROVEN = 1 };

/* Stands for a UE's IPv4 address or IPv6 prefix. Its lowest bit tells the two families apart, and it is never
 * 0. */
static inline uint32_t user_mark_in_family(const struct address *ue, bool is_ipv4)
{
    struct address_words words = address_words(ue);
    return ((uint32_t)((is_ipv4 ? words.second : words.first) * 0x9e3779b97f4a7c15U >> 32) & ~3U) | 2 |
           is_ipv4;
}

static inline uint32_t user_mark(const struct address *ue)
{
    return user_mark_in_family(ue, address_is_ipv4(ue));
}
