/* What the probe hands to the layer above it. Bytes and frames are valid during the call, but see `flush`. */
#pragma once

#include "base/counters.h"
#include "probe/packet.h"

/* A TCP connection. Side 0 sent the first packet seen, or the SYN; it is the client if `opened` is set. */
struct stream {
    uint64_t id; /* the same in every run */
    struct ends ends;
    bool opened;        /* its SYN or SYN-ACK was seen */
    bool from_start[2]; /* the first byte that this side sends is known */
    bool heard[2];
    bool is_exported;   /* made of exported PDUs, which do not show the layers that carried them */
    bool is_decrypted;  /* a clear copy of a connection that was encrypted on the wire */
    uint32_t next[2];   /* the sequence number after the last byte that each side has handed on */
    uint64_t uncounted; /* packets without a fate; the upper layer takes them from here and counts them */

    /* Set by the upper layer. */
    bool is_read;     /* its packets are pieces of signalling */
    bool is_precious; /* when there are too many connections, it goes last */
    bool is_not_http; /* its TLS shows by ALPN or port that it carries another protocol */
    void *user;       /* the upper layer's, which frees it in `on_close` */
};

struct probe_sink {
    void *context;
    /* The probe counts the fate, but for FATE_OTHER it calls `on_unread`. */
    enum fate (*on_datagram)(void *context, const struct packet *packet);
    /* A packet that nothing read, for the upper layer to count. `reason` says why its wrapping or its headers
     * could not be read; it is NULL for a sound packet of another protocol. May be NULL. */
    void (*on_unread)(void *context, const struct packet *packet, const char *reason);
    /* A SYN; may be NULL. */
    void (*on_open)(void *context, const struct packet *syn);
    /* A SYN-ACK or a reset, whether or not its connection is known; may be NULL. */
    void (*on_answer)(void *context, const struct packet *segment, bool is_reset);
    /* `frame` is the one that made these bytes available in order. */
    void (*on_data)(void *context, struct stream *stream, int side, struct bytes data,
                    const struct frame *frame);
    void (*on_gap)(void *context, struct stream *stream, int side, size_t lost, const struct frame *frame);
    /* Its bytes have waited for half a second more, for others that are late or lost. May be NULL. */
    void (*on_stall)(void *context, struct stream *stream, const struct frame *oldest);
    void (*on_close)(void *context, struct stream *stream);
    /* A fragment of a datagram that never became whole. If it is the first, its payload begins with the
     * transport header. */
    void (*on_incomplete)(void *context, const struct packet *packet);
    /* Bytes came twice and differ, and the first were handed on. `stream` is NULL for fragments; the packet
     * is then their datagram. */
    void (*on_overlap)(void *context, struct stream *stream, const struct packet *packet);
    /* One SCTP user message, whole and only once. The packet has the ports, and the message as its payload.
     * If this is NULL, SCTP goes to `on_datagram`, and the next two are not called. */
    enum fate (*on_sctp_message)(void *context, const struct packet *packet, uint32_t ppid);
    /* `count` DATA chunks of an association that carries signalling were not captured. */
    void (*on_sctp_gap)(void *context, const struct frame *frame, const struct ends *ends, uint32_t count);
    /* The probe could not hand on something that may be signalling. `reason` is a string constant. */
    void (*on_lost)(void *context, const struct frame *frame, const struct ends *ends, const char *reason);
    /* Packet time has moved on. */
    void (*on_time)(void *context, nanos now);
    /* A datagram's bytes may be kept until this is called. */
    void (*flush)(void *context);
};

static inline struct ends stream_ends(const struct stream *stream, int side)
{
    return side ? ends_reversed(&stream->ends) : stream->ends;
}
