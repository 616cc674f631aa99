/* TCP connections that carry TLS or HTTP, and which of them are N32. */
#pragma once

#include "dissect/tls/message.h"
#include "rules/track/observation.h"

/* What could not be seen on a connection that is not yet known to matter. */
struct blind_spot {
    uint64_t count;
    struct frame first; /* without its bytes */
    const char *reason;
};

enum link_side { LINK_CLIENT, LINK_SERVER };

struct link_certificate {
    struct text subject;
    struct plmn_list plmns;
    bool names_partner;   /* one of its PLMNs has an agreement */
    uint64_t fingerprint; /* of the SEPP's own certificate */
    /* At a shared address the chain is kept, to be judged for each partner that uses the connection. */
    TRACKED struct frame *frame;
    struct bytes chain;
};

/* The context that the connection's last message belonged to. */
struct link_binding {
    TRACKED struct peer *peer;
    const struct network *networks[2];
    uint64_t generation; /* of the contexts; in another one, `peer` may have gone */
};

/* Arrays of two are by enum link_side. */
struct link {
    uint64_t key;       /* the stream's id */
    struct ends ends;   /* client to server */
    bool is_recognised; /* as TLS or HTTP; before that, it has only gaps */
    bool is_tls, is_n32;
    bool is_not_http;      /* its TLS carries another protocol, so it is never N32 */
    bool is_clear_http2;   /* hardly used but for SBI, so a gap may have held its first request */
    bool carries_services; /* SBI, on N32 or not */
    bool hides_layers;     /* exported PDUs and clear copies do not show whether there was TLS */

    bool is_unread;  /* N32, but no request has been read on it yet */
    nanos opened;    /* 0 if it began before the capture */
    uint64_t number; /* counts the N32 connections, from 1 */
    nanos heard_at;  /* its latest message */
    uint64_t responses, n32c_messages;
    /* NULL where neither the addresses nor the handshakes show it. At a shared address this is the network
     * that the connection was set up for, and its messages may belong to others. */
    const struct network *networks[2];
    bool has_target;      /* its last handshake named the network addressed */
    bool is_certified[2]; /* its certificate names that network and no other */
    struct link_binding binding;

    TRACKED char *server_name;
    TRACKED struct frame *hello;                      /* its name can often be judged only later */
    struct plmn named_plmn;                           /* in its server name */
    uint16_t tls_version;                             /* 0 if not seen */
    TRACKED struct link_certificate *certificates[2]; /* NULL if not seen */
    bool has_client_certificate, asked_for_certificate;

    struct held_message *held; /* TLS messages, which are checked if it turns out to be N32 */
    struct blind_spot encrypted, gaps, overlaps;
};

/* Two addresses that have had an N32 connection. */
struct n32_pair {
    struct address key[2];             /* the lower first */
    const struct network *networks[2]; /* from the last handshake, at an address that no one lists */
    uint32_t unread_connections;       /* open ones, which may hold a handshake that was not seen */
    nanos unread_until;                /* when the last such connection was closed */
};

struct link_events {
    void *owner;
    void (*on_n32)(void *owner, struct link *link);        /* it has turned out to be N32 */
    void (*on_n32_closed)(void *owner, struct link *link); /* or is no longer tracked */
    /* A TLS message of an N32 connection, once that is known. */
    void (*on_handshake)(void *owner, const struct observation *observation, const struct tls_message *tls);
    /* Something of a connection that matters could not be seen. NOTICE_CLOSED stands for one direction. */
    void (*on_blind_spot)(void *owner, const struct observation *observation, enum notice_kind kind,
                          const char *reason);
};

struct links {
    const struct run *run;
    struct link_events events;
    struct table by_stream;
    struct table lingering; /* closed, but a later connection may yet show that they were N32 */
    struct table n32_pairs;
    size_t held_bytes;
};

void links_init(struct links *links, const struct run *run, struct link_events events);
void links_take_notice(struct links *links, const struct notice *notice);

/* Sets the observation's link, and takes what the message shows about it.  */
void links_take_message(struct links *links, struct observation *observation);

/* Whether the two addresses have had an N32 connection. */
bool links_join_sepps(const struct links *links, const struct ends *ends);

/* Whether the addresses alone make a connection N32. */
bool ends_are_n32(const struct networks *networks, const struct ends *ends);
void links_expire(struct links *links);
void links_finish(struct links *links);

static inline const struct address *link_address(const struct link *link, enum link_side side)
{
    return side == LINK_CLIENT ? &link->ends.src : &link->ends.dst;
}

/* link_networks.c */

/* The two addresses, the lower first; returns the place of the source's. */
int address_pair(const struct ends *ends, struct address key[2]);

/* NULL if they have had no N32 connection. */
TRACKED struct n32_pair *links_find_pair(const struct links *links, const struct ends *ends);

/* For a new N32 connection: by its addresses, or by an earlier handshake between them. */
void link_find_networks(struct links *links, struct link *link);

/* A server name, a certificate or a context id names the network at a shared address. False if the address is
 * not shared, or that network cannot be behind it. */
bool link_take_name(const struct run *run, struct link *link, enum link_side side,
                    const struct network *network);

/* An N32-c handshake names the network at one end. */
void link_take_introduction(struct links *links, struct link *link, enum link_side side,
                            const struct network *network);

/* False if the connection is known to be between other networks. */
bool link_may_carry(const struct link *link, const struct network *partner);

/* An observation for a packet of the connection. */
struct observation link_observation(const struct run *run, const struct link *link, const struct frame *frame,
                                    bool from_client);
