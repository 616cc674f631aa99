/* N32 contexts: what two SEPPs agreed on N32-c, and what became of it. */
#pragma once

#include "dissect/sbi/n32c.h"
#include "rules/track/links.h"

enum peer_state {
    PEER_UNSEEN, /* N32 was seen, but no handshake could be read */
    PEER_OFFERED,
    PEER_ESTABLISHED,
    PEER_REDIRECTED,
    PEER_REFUSED,
    PEER_TERMINATED,
};

struct sepp {
    struct address address;
    const struct network *network;
    struct text name;
    struct plmn_list plmns;  /* from its handshake */
    struct text certificate; /* the subject; empty if none was seen */
    struct plmn_list certified_plmns;
    char context_id[17];
    bool supports_target_api_root, takes_n32f_elsewhere;
};

enum { INITIATOR, RESPONDER };

struct peer {
    struct address key[2]; /* the lower first */
    struct sepp sepps[2];  /* INITIATOR and RESPONDER */
    struct roaming roaming;
    enum peer_state state;
    nanos started, last_seen, handshake_time, ended;
    struct plmn target;          /* of the last handshake */
    struct text cipher_suite;    /* of PRINS */
    uint32_t unread_connections; /* which may hold a handshake that was not seen */
    unsigned offered, selected;  /* of enum n32_security */
    uint16_t tls_version;
    uint64_t handshakes, requests, errors;
    struct text server_name; /* the last SNI */
    struct text note;        /* why it was refused, where it was redirected, or the last error */
    TRACKED struct prins_state *prins;
    TRACKED struct peer *older; /* between the same two networks */
};

struct peer_events {
    void *owner;
    void (*on_closed)(void *owner, const struct peer *peer); /* it is no longer tracked */
};

struct peers {
    const struct run *run;
    struct links *links;
    struct peer_events events;
    struct table by_addresses;
    struct table by_networks, by_context_id;
};

void peers_init(struct peers *peers, const struct run *run, struct links *links, struct peer_events events);

/* Takes a message on an N32 connection, before it is checked: its context, and what it says of the two
 * networks. */
void peers_identify(struct peers *peers, struct observation *observation);

/* Takes it after it has been checked: the state of the context. */
void peers_update(struct peers *peers, const struct observation *observation);

/* The context between the addresses of a connection, made if need be; NULL without memory. */
struct peer *peers_of_link(struct peers *peers, const struct link *link);

/* A connection has turned out to be N32. */
void peers_note_connection(struct peers *peers, struct link *link);

/* The newest context between two networks; go on with `older`. */
TRACKED struct peer *peers_between(const struct peers *peers, const struct network *a,
                                   const struct network *b);

/* The SEPP of the context that has this address or, failing that, belongs to this network. */
struct sepp *peer_sepp(struct peer *peer, const struct address *address, const struct network *network);
const char *peer_state_name(enum peer_state state);
void peers_finish(struct peers *peers);
