/* What IKEv2 (RFC 7296) and ESP show without keys. */
#pragma once

#include "dissect/core/message.h"

struct ike_message {
    struct text weak; /* the weak algorithms that the responder chose */
};

/* A user's packet between a UE and its N3IWF, in GRE under null encryption (TS 24.502 8.3). */
struct nwu_packet {
    const struct frame *frame;
    struct ends ends, inner;
    uint8_t qfi;
};

struct dissector;

/* For ESP itself, and for UDP on IKE's ports. False for anything else. */
enum fate ipsec_dissect(struct dissector *dissector, const struct packet *packet);

/* Takes ESP off a packet if its trailer shows that it is not encrypted; else false, and no change. */
bool esp_open_null(struct packet *packet);
