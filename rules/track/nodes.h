/* PFCP nodes and their associations, and how fully each node's tunnels are known. */
#pragma once

#include "rules/track/transactions.h"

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
    const struct run *run;
    const struct transactions *transactions;
    struct table by_address, associations, paths;
    struct table aliases; /* the addresses at which a node takes GTP-U */
};

void nodes_init(struct nodes *nodes, const struct run *run, const struct transactions *transactions);

/* The association between the ends of a PFCP message, made if need be; NULL without memory. */
struct association *nodes_association(struct nodes *nodes, const struct ends *ends);

static inline size_t association_place(const struct association *association, const struct address *address)
{
    return address_equal(&association->key[1], address);
}

/* Its set-up was accepted, and no sessions were kept from before. */
void nodes_begin_association(struct nodes *nodes, struct association *association);
void nodes_note_session(struct nodes *nodes, const struct address *upf);
void nodes_note_user_plane(struct nodes *nodes, const struct address *upf, const struct address *user_plane);

/* `address` may be a node's PFCP or GTP-U address, or neither. */
void nodes_note_blind(struct nodes *nodes, const struct address *address);
void nodes_note_all_blind(struct nodes *nodes, nanos until);

/* Packets to a tunnel that is not known show that sessions from before the capture are still there. */
void nodes_prolong_warm_up(struct nodes *nodes, const struct address *user_plane);

/* Why the tunnels at this GTP-U address were not known in full at that time; NULL if they were. */
const char *nodes_why_incomplete(const struct nodes *nodes, const struct address *user_plane, nanos time);
void nodes_note_path(struct nodes *nodes, const struct address *from, const struct address *to);

/* Returns how many echo requests in a row have had no answer on that path. */
uint32_t nodes_take_echo(struct nodes *nodes, const struct ends *ends, bool is_request);
void nodes_finish(struct nodes *nodes);
