/* N32 contexts: what the SEPPs of two networks agreed on N32-c, and what became of it. Networks that share a
 * SEPP have one each. */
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
    uint64_t certificate_fingerprint;
    char context_id[17]; /* the newest */
    bool supports_target_api_root, takes_n32f_elsewhere;
};

enum { INITIATOR, RESPONDER };

struct peer_key {
    struct address addresses[2]; /* the lower first */
    uint64_t networks; /* their marks; 0 for the first two networks at addresses that are not shared */
};

struct peer {
    struct peer_key key;
    struct sepp sepps[2]; /* INITIATOR and RESPONDER */
    struct roaming roaming;
    enum peer_state state;
    nanos started, last_seen, handshake_time, ended;
    struct plmn target;       /* of the last handshake */
    struct text cipher_suite; /* of PRINS */
    bool is_for_group;        /* its handshake lists the PLMNs of several partners */
    bool ended_by_id;         /* so a PRINS context from before the capture may still be open */
    uint64_t terminating;     /* the context id in the last request to terminate */
    uint64_t newest_link;     /* the number of the connection that its TLS facts come from */
    nanos saved_at;
    bool is_changed;            /* since it was last saved */
    unsigned offered, selected; /* of enum n32_security */
    uint16_t tls_version;
    uint64_t handshakes, requests, errors;
    struct text server_name;             /* the last SNI */
    struct text note;                    /* why it was refused, where it was redirected, or the last error */
    TRACKED struct prins_context *prins; /* the newest; go on with its `older` */
    TRACKED struct peer *older;          /* between the same two networks */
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
    struct table by_networks;
    struct table groups;        /* leads from a partner to the context that its group's SEPP made */
    struct table by_context_id; /* of PRINS */
    uint64_t generation;        /* rises whenever a connection's binding may have become wrong */
};

void peers_init(struct peers *peers, const struct run *run, struct links *links, struct peer_events events);
void peers_finish(struct peers *peers);

/* Takes what TLS has shown of an N32 connection. At a shared address this waits until the partner is known,
 * unless `cannot_wait`. */
void peers_note_connection(struct peers *peers, struct link *link, bool cannot_wait);

/* The context of the connection for these networks, made if need be; NULL without memory. */
struct peer *peers_of_link(struct peers *peers, struct link *link, const struct network *client,
                           const struct network *server);

/* An empty context; NULL without memory. Give it its SEPPs and then call `peers_enter`. */
struct peer *peers_add(struct peers *peers, const struct peer_key *key);

/* Makes it known by the networks of its SEPPs, and by those of the other partners that its handshake lists.
 */
void peers_enter(struct peers *peers, struct peer *peer);

/* A handshake for one member of a group gives that member a context of its own. */
void peers_leave_group(struct peers *peers, const struct link *link);

/* The newest context between two networks; go on with `older`. */
TRACKED struct peer *peers_between(const struct peers *peers, const struct network *a,
                                   const struct network *b);

/* Whether a connection between its addresses could not be read, and was open at or after `since`. */
bool peer_has_unread_connection(const struct peers *peers, const struct peer *peer, nanos since);

/* The place of the SEPP that has this address or, failing that, belongs to this network. */
size_t peer_side(const struct peer *peer, const struct address *address, const struct network *network);
const char *peer_state_name(enum peer_state state);
