/* The state of a TCP connection, shared by the files of this folder. */
#pragma once

#include "dissect/core/context.h"

enum carried {
    CARRIES_UNKNOWN,
    CARRIES_TLS,
    CARRIES_HTTP2,
    CARRIES_HTTP1,
    CARRIES_TUNNEL, /* TLS inside TLS, after an HTTP/1.1 CONNECT */
    /* These give each message's size, and keep no other state. */
    CARRIES_DIAMETER,
    CARRIES_SIP,
    CARRIES_DNS
};

static inline bool is_framed(enum carried carried)
{
    return carried >= CARRIES_DIAMETER;
}

/* The connection's own bytes, or the plain text inside its TLS. */
struct layer {
    struct budget_share share; /* first, so that it leads to its layer */
    enum standing standing;    /* the budget that the share is in */
    enum carried carried;
    struct connection *connection;
    union {
        struct tls *tls;
        struct http2 *http2;
        struct http1 *http1;
        struct connection *tunnel;
    };
    struct buffer undecided[2];
    bool has_missed[2]; /* the undecided bytes are not the side's first */
    bool is_foreign;    /* a side began with something that no decoder knows */
    size_t searched;
};

struct connection {
    struct dissector *dissector;
    struct stream stream; /* a copy, since a connection that waits for its keys outlives the probe's */
    struct layer outer, inner;
    struct frame first_uncounted; /* without its bytes */
    unsigned depth;               /* of the tunnels around it */
    struct place *place;          /* NULL unless it is saved over a restart */
    bool has_moved;               /* since it was last saved */
    bool is_reversed; /* its sides are those of an earlier run, and the probe has them the other way round */
    bool is_resuming[2]; /* without TLS: its next bytes show whether any were missed during the restart */
    bool has_sepp;
    bool has_worked; /* it has carried signalling; on HTTP/2, a request and its response */
    bool has_begun[2];
    bool is_clear[2]; /* in a clear copy: the side's bytes are plain text, and go past `outer` */
};

/* Without a SYN the higher port is taken for the client's, until a message shows better. */
static inline int likely_client(const struct stream *stream)
{
    return !stream->opened && stream->ends.src_port < stream->ends.dst_port;
}

void layer_data(struct layer *layer, int side, struct bytes data, const struct frame *frame);

/* `lost` is SIZE_MAX where the number of bytes is not known. */
void layer_gap(struct layer *layer, int side, size_t lost);

/* Makes the decoder of TLS or HTTP; false without memory. */
bool layer_start(struct layer *layer, enum carried carried);

/* Tells the rules what the connection carries. */
void connection_announce(struct connection *connection, enum protocol protocol, const struct frame *frame);

/* Frees the decoder; the layer can begin again. */
void layer_stop(struct layer *layer);

/* The layer that carries the messages, if any does. */
static inline struct layer *innermost(struct connection *connection)
{
    bool has_inner = connection->outer.carried == CARRIES_TLS || connection->inner.carried != CARRIES_UNKNOWN;
    return has_inner ? &connection->inner : &connection->outer;
}

/* A connection without bytes; NULL without memory. */
struct connection *connection_new(struct dissector *dissector, const struct stream *stream);

/* Frees it, at once or when it has waited for its keys in vain. */
void connection_end(struct connection *connection);
