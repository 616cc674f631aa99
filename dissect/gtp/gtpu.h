/* GTP-U (TS 29.281). */
#pragma once

#include "dissect/core/message.h"

enum { GTPU_PORT = 2152, GTPC_PORT = 2123, G_PDU_BATCH = 64, NO_QFI = 0xff };

struct g_pdu {
    struct tunnel_key tunnel;
    uint32_t size;    /* of its payload, as it was on the wire */
    uint32_t trailer; /* of that, what comes after the user's IP packet */
    struct address src;
    uint8_t qfi, dscp;
    bool is_copy; /* made by the tap: it counts among the capture's G-PDUs, and for nothing else */
    bool was_fragmented;
    bool has_inner_ip;
    bool carries_gtp;  /* the user's packet is itself GTP or PFCP */
    const char *fault; /* why it is malformed, or NULL */
    struct packet inner;
    struct frame frame;
};

/* Any other message. */
struct gtpu_message {
    struct tunnel_key tunnel; /* of an End Marker, or the one that an Error Indication complains of */
};

struct dissector;

/* False if the datagram is not GTP-U. */
bool gtpu_dissect(struct dissector *dissector, const struct packet *packet);

/* By its port and its first bytes alone. */
bool gtpu_looks_like_g_pdu(const struct packet *datagram);
