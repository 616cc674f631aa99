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

struct link {
    uint64_t key;       /* the stream's id */
    struct ends ends;   /* client to server */
    bool is_recognised; /* as TLS or HTTP; before that, it has only gaps */
    bool is_tls, is_n32;
    bool is_clear_http2;   /* hardly used but for SBI, so a gap may have held its first request */
    bool carries_services; /* SBI, on N32 or not */
    bool hides_layers;     /* exported PDUs do not show whether there was TLS */

    bool is_unread; /* N32, but no request has been read on it yet */
    nanos opened;   /* 0 if it began before the capture */
    uint64_t responses, n32c_messages;
    /* NULL where neither the addresses nor the handshakes show it. */
    const struct network *client, *server;
    TRACKED char *server_name;
    TRACKED struct frame *hello; /* its name can often be judged only later */
    struct plmn named_plmn;      /* in its server name */
    TRACKED struct plmn_list
        *certified[2]; /* the PLMNs in the client's and the server's certificate; NULL if not seen */
    bool has_client_certificate, asked_for_certificate;

    struct held_message *held; /* TLS messages, which are checked if it turns out to be N32 */
    struct blind_spot encrypted, gaps, overlaps;
};

struct link_events {
    void *owner;
    void (*on_n32)(void *owner, struct link *link); /* it has turned out to be N32 */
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

/* Records which networks are at the ends of an N32 connection, also for others between the same addresses. */
void link_learn_networks(struct links *links, struct link *link, const struct network *client,
                         const struct network *server);

/* The two addresses, the lower first; returns the place of the client's. */
int link_address_pair(const struct link *link, struct address key[2]);

/* An observation for a packet of the connection. */
struct observation link_observation(const struct run *run, const struct link *link, const struct frame *frame,
                                    bool from_client);
void links_expire(struct links *links);
void links_finish(struct links *links);
