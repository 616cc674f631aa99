/* What the dissectors say about the traffic that they can and cannot read. */
#pragma once

#include "base/counters.h"
#include "probe/sink.h"

enum notice_kind {
    NOTICE_OPENED,     /* a connection is attempted */
    NOTICE_RECOGNISED, /* a connection carries TLS or HTTP */
    NOTICE_ENCRYPTED,  /* `count` records were not decrypted; 0 while they wait for a key */
    NOTICE_GAP,        /* `count` bytes of a connection were lost */
    NOTICE_LOST,       /* a signalling datagram was cut short, broken or left in fragments */
    NOTICE_OVERLAP,    /* segments or fragments overlap and differ */
    NOTICE_CLOSED,
    NOTICE_UNREAD, /* `count` packets of signalling, or of a wrapping, were not read, for `reason` */
    NOTICE_OTHER,  /* `count` packets are of a protocol that no decoder knows; `reason` names it */
};

/* Something about what the dissectors can and cannot see. */
struct notice {
    enum notice_kind kind;
    const struct stream *stream; /* NULL for a datagram */
    const struct frame *frame;   /* NULL for NOTICE_CLOSED */
    struct ends ends;            /* client to server, where that is known; a datagram's own */
    enum protocol protocol;
    uint64_t count;
    const char *reason;
};
