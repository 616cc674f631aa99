/* What the dissectors say about the traffic that they can and cannot read. */
#pragma once

#include "base/counters.h"
#include "probe/sink.h"

enum notice_kind {
    NOTICE_OPENED,     /* a connection is attempted */
    NOTICE_ACCEPTED,   /* a SYN-ACK */
    NOTICE_RESET,      /* a reset, also of no known connection; `ends` are its own */
    NOTICE_RECOGNISED, /* a connection carries TLS or HTTP */
    NOTICE_ENCRYPTED,  /* `count` records were not decrypted; 0 while they wait for a key */
    NOTICE_GAP,        /* `count` bytes of a connection were lost */
    NOTICE_LOST, /* a datagram was cut short or left in fragments; or Diameter, SIP or DNS over TCP has a gap
                  */
    NOTICE_OVERLAP, /* segments or fragments overlap and differ */
    NOTICE_CLOSED,
    NOTICE_UNREAD,         /* `count` packets of signalling, or of a wrapping, were not read, for `reason` */
    NOTICE_PARTLY_READ,    /* a message was handed on, but a part of it is malformed */
    NOTICE_OTHER,          /* `count` packets are of a protocol that no decoder knows; `reason` names it */
    NOTICE_STRAY_FRAGMENT, /* a UDP datagram lacks its first fragment, so it may have been signalling */
    NOTICE_STALLED,        /* since `frame`, bytes of a connection wait for others that are late or lost */
};

/* Something about what the dissectors can and cannot see. */
struct notice {
    enum notice_kind kind;
    const struct stream *stream; /* NULL for a datagram */
    const struct frame *frame;   /* NULL for NOTICE_CLOSED */
    struct ends ends;            /* client to server, where that is known; a datagram's own */
    enum protocol protocol;
    uint64_t count;
    enum traffic_kind traffic; /* of NOTICE_OTHER, under which its packets have been counted */
    const char *reason;        /* a constant, except that of NOTICE_UNREAD and NOTICE_OTHER */
};
