/* GTP's control plane: version 1 on Gp (TS 29.060), and version 2 on S8 (TS 29.274). */
#pragma once

#include "dissect/core/message.h"

enum { GTPV0_PORT = 3386 };

/* The interface that a GTPv2 message shows by its F-TEIDs. Many messages show none. */
enum gtpc_interface {
    GTPC_ON_UNKNOWN,
    GTPC_ON_S8,  /* or S5 */
    GTPC_ON_S11, /* or S4 */
    GTPC_ON_S2,  /* S2a or S2b, for non-3GPP access */
    GTPC_ON_S10, /* or S3, S16 or N26 */
};

/* A bearer context. A Create Bearer Request gives no id, so its response repeats the gateway's tunnel. */
struct gtpc_bearer {
    uint8_t id; /* the EPS bearer id or NSAPI; 0 for none */
    bool is_refused;
    uint16_t flow_number;     /* its place in the content's flows, counted from 1; 0 for none */
    struct tunnel_key uplink; /* the PGW's end; zero if not given */
};

struct gtpc_message {
    uint8_t version;
    uint8_t request_type; /* the message type; in a response, that of its request */
    uint32_t teid, sequence;
    enum gtpc_interface interface;
    bool has_s11_control_end; /* else S11 shows only by a user-plane end, which some SGWs pass on to S8 */
    uint64_t answers_command; /* the transaction of the command that this request accepts; 0 for none */
    struct tunnel_key own;    /* the sender's end of the control tunnel, if it names one */
    bool is_to_gateway;       /* `own` is an SGSN's or a serving gateway's, on Gp or S8 */
    bool has_location, allows_upgrade, uses_direct_tunnel, has_restart_counter;
    bool may_hold_keys;
    uint8_t restart_counter, cause;
    uint8_t apn_restriction; /* in a request, the most that the UE's other contexts have */
    uint8_t pdu_session_id;  /* what the UE calls this connection in 5GS; 0 for none */
    struct bitrates maximum; /* of a version 1 QoS profile */
    LIST(struct gtpc_bearer) bearer_contexts;
    LIST(struct bytes) passwords; /* of PAP and CHAP, inside the message's wire bytes */
};

struct dissector;

enum fate gtpc_dissect(struct dissector *dissector, const struct packet *packet);
