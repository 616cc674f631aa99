/* PFCP nodes and their associations, and how fully each node's tunnels are known. */
#pragma once

#include "base/table.h"
#include "rules/observation.h"

struct node {
    struct address key;
    uint32_t associations, begun; /* in all, and of those, seen from their beginning */
    nanos watched_since;          /* where its warm-up begins; 0 before any session message */
    nanos blind_at;               /* the last sign of signalling that was missed; 0 for none */
};

struct association {
    struct address key[2]; /* the lower first */
    /* For each of the two. */
    uint32_t recovery_times[2], missed_heartbeats[2];
    nanos answered_at[2];
    bool has_spoken[2];
    bool has_begun;
};

/* GTP-U was seen going this way. */
struct path {
    struct address key[2];      /* from, to */
    uint32_t unanswered_echoes; /* of those that came the other way */
};

struct nodes {
    struct table by_address, associations, paths;
    struct table aliases; /* the addresses at which a node takes GTP-U */
    nanos blind_at;       /* at any of them */
};

void nodes_init(struct engine *engine);

/* The association between the ends of a PFCP message, made if need be; NULL without memory. */
struct association *nodes_association(struct engine *engine, const struct ends *ends);

static inline size_t association_place(const struct association *association, const struct address *address)
{
    return address_equal(&association->key[1], address);
}

/* Its set-up was accepted, and no sessions were kept from before. */
void nodes_begin_association(struct engine *engine, struct association *association);
void nodes_note_session(struct engine *engine, const struct address *upf);
void nodes_note_user_plane(struct engine *engine, const struct address *upf,
                           const struct address *user_plane);

/* `address` may be a node's PFCP or GTP-U address, or neither. */
void nodes_note_blind(struct engine *engine, const struct address *address);
void nodes_note_all_blind(struct engine *engine, nanos until);

/* Packets to a tunnel that is not known show that sessions from before the capture are still there. */
void nodes_prolong_warm_up(struct engine *engine, const struct address *user_plane);

/* Why the tunnels at this GTP-U address were not known in full at that time; NULL if they were. */
const char *nodes_why_incomplete(const struct engine *engine, const struct address *user_plane, nanos time);
void nodes_note_path(struct engine *engine, const struct address *from, const struct address *to);
struct path *nodes_find_path(const struct engine *engine, const struct address *from,
                             const struct address *to);
void nodes_finish(struct engine *engine);
