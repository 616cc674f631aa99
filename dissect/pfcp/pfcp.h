/* PFCP (TS 29.244). */
#pragma once

#include "dissect/core/message.h"

enum { PFCP_PORT = 8805 };

enum pfcp_rule_kind { PFCP_PDR, PFCP_FAR, PFCP_QER, PFCP_URR, PFCP_BAR, PFCP_ENDPOINT };

enum pfcp_change {
    PFCP_CREATE,
    PFCP_UPDATE,
    PFCP_REMOVE,
    PFCP_CHOSEN /* the UPF's choices, in its response */
};

/* Where a PDR's packets come from, or a FAR's go. */
enum pfcp_side { PFCP_SIDE_UNSET, PFCP_SIDE_ACCESS, PFCP_SIDE_CORE, PFCP_SIDE_OTHER };

/* An F-TEID or an Outer Header Creation. */
struct pfcp_tunnel {
    struct address ipv4, ipv6;
    uint32_t teid;
    bool is_given;      /* the IE was there, though it may name no GTP-U tunnel */
    bool to_be_chosen;  /* by the UPF */
    uint16_t choose_id; /* plus one; 0 for none */
};

enum { PFCP_MOST_URRS = 8 };

/* One grouped IE. What it does not mention is zero, and an update leaves that as it was. */
struct pfcp_rule {
    enum pfcp_rule_kind kind;
    enum pfcp_change change;
    uint32_t id;
    enum pfcp_side side;
    struct pfcp_tunnel tunnel, second_tunnel; /* the second for redundant transmission or duplication */
    struct ue_addresses ue;
    uint64_t qfis;
    uint32_t far_id; /* of a PDR; plus one, 0 for none */
    uint32_t urr_ids[PFCP_MOST_URRS];
    uint8_t urr_count;
    enum tristate buffers, drops; /* of a FAR */
    struct bitrates maximum;
    bool has_guarantee;
    uint16_t buffer_packets;
};

struct pfcp_usage {
    uint32_t urr_id;
    uint64_t total_bytes;
    bool is_before_qos; /* it counts what QoS enforcement then dropped; another report has the volume after
                           that */
};

struct pfcp_message {
    uint8_t type, cause;
    uint32_t sequence;
    uint64_t seid;     /* the receiver's; 0 in the header of a first request */
    uint64_t own_seid; /* the sender's, from its F-SEID; 0 for none */
    struct address own_address;
    uint64_t node_id;       /* a fingerprint of the sender's Node ID; 0 for none */
    uint32_t recovery_time; /* 0 for none */
    bool is_deleted_by_upf; /* a report says that the UPF has ended the session */
    bool is_restoration;    /* the session is set up again after the UPF's restart, with its old tunnels */
    bool has_unread_route;  /* a framed route does not parse, so the UE's addresses are not all known */
    bool session_not_found, retains_sessions;
    LIST(struct pfcp_rule) rules;
    LIST(struct pfcp_usage) usages;
};

struct dissector;

enum fate pfcp_dissect(struct dissector *dissector, const struct packet *packet);
