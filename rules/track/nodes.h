/* PFCP nodes and their associations, and the paths of GTP-U. */
#pragma once

#include "rules/track/sequence.h"
#include "rules/track/sessions.h"

struct node {
    struct address key;
    uint32_t associations, begun; /* in all, and of those, seen from their beginning */
    nanos known_since;            /* when it last had no sessions, as far as that was seen */
    nanos watched_since;          /* where its warm-up begins; 0 before any session message */
    TRACKED struct loss_scope *scope;
    struct sequence sequence; /* of its requests to all peers */
};

/* What is known of one node of an association. */
struct association_end {
    TRACKED struct node *node;
    uint64_t node_id;
    uint32_t recovery_time, missed_heartbeats;
    nanos answered_at;
    bool has_spoken;
    struct sequence sequence; /* of its requests to the other */
    /* A recovery time stamp that may be only the time of sending, until the node's next one shows which. */
    struct doubted_stamp {
        uint32_t value;
        nanos time;
        size_t lost_sessions;
        TRACKED struct frame *frame; /* of an Association Setup Request; else NULL */
    } doubted;
};

struct association {
    struct address key[2]; /* the lower first */
    struct association_end ends[2];
    bool has_begun;
    TRACKED struct session_context *contexts;
};

struct nodes {
    const struct run *run;
    struct table by_address, associations, paths;
    struct table aliases; /* the addresses at which a node takes GTP-U */
};

void nodes_init(struct nodes *nodes, const struct run *run);

/* The association between the ends of a PFCP message, made if need be; NULL without memory. */
struct association *nodes_association(struct nodes *nodes, const struct ends *ends);

static inline size_t association_place(const struct association *association, const struct address *address)
{
    return address_equal(&association->key[1], address);
}

/* Its set-up was accepted, and no sessions were kept from before. */
void nodes_begin_association(struct nodes *nodes, struct association *association);
void nodes_note_user_plane(struct nodes *nodes, const struct address *upf, const struct address *user_plane);

/* By its PFCP or GTP-U address; NULL if its PFCP was not seen. */
TRACKED struct node *nodes_find(const struct nodes *nodes, const struct address *address);

/* Something between the two was missed. */
void association_note_loss(struct loss *loss, const struct association *association, struct loss_span span);

/* GTP-U was seen going this way. */
void nodes_note_path(struct nodes *nodes, const struct address *from, const struct address *to);
bool nodes_have_path(const struct nodes *nodes, const struct address *from, const struct address *to);

/* Returns how many echo requests in a row have had no answer on that path. */
uint32_t nodes_take_echo(struct nodes *nodes, const struct ends *ends, bool is_request);
void nodes_finish(struct nodes *nodes);
