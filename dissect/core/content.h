/* What a message says about a roamer and its session, in the same terms for every protocol. */
#pragma once

#include "base/address.h"
#include "base/list.h"
#include "base/qos.h"
#include "base/subscriber.h"

enum direction { UPLINK, DOWNLINK, DIRECTION_UNKNOWN };

/* A PLMN that a request gives as its sender's. */
struct claim {
    struct plmn plmn;
    bool is_serving; /* as the network that serves the subscriber */
    const char *place;
};

/* The receiving end of a GTP-U tunnel. */
struct tunnel_key {
    struct address address;
    uint32_t teid;
};

struct named_tunnel {
    struct tunnel_key key;
    enum direction direction;
    uint8_t bearer; /* its EPS bearer id or NSAPI; 0 on N16, and until it has one */
};

/* The name of a session or another resource, as fingerprints; 0 for none. `loose` leaves the host out, for
 * hops on which the host is a proxy's or was lost. */
struct handle {
    uint64_t exact, loose;
};

struct ambr {
    struct bitrates rates;
    bool is_per_ue;
    uint16_t dnn_number; /* as in struct qos */
};

struct ue_addresses {
    struct prefix ipv4, ipv6;
};

enum payload_kind { PAYLOAD_UNKNOWN, PAYLOAD_IP, PAYLOAD_ETHERNET, PAYLOAD_UNSTRUCTURED };

/* A PDU session type, PDN type or PDP type. */
enum session_type {
    SESSION_TYPE_UNKNOWN,
    SESSION_TYPE_IPV4,
    SESSION_TYPE_IPV6,
    SESSION_TYPE_IPV4V6,
    SESSION_TYPE_ETHERNET,
    SESSION_TYPE_UNSTRUCTURED, /* also EPS's non-IP */
    SESSION_TYPE_PPP,
};

static inline unsigned session_type_bit(enum session_type type)
{
    return type ? 1U << type : 0;
}

static inline enum payload_kind session_type_payload(enum session_type type)
{
    return type == SESSION_TYPE_UNKNOWN    ? PAYLOAD_UNKNOWN
           : type <= SESSION_TYPE_IPV4V6   ? PAYLOAD_IP
           : type == SESSION_TYPE_ETHERNET ? PAYLOAD_ETHERNET
                                           : PAYLOAD_UNSTRUCTURED;
}

struct subscribed_dnn {
    struct bytes dnn; /* "*" is the wildcard */
    bool may_break_out;
    struct slice slice;     /* the one that it is subscribed on, in 5GS */
    unsigned session_types; /* a bit for each enum session_type; 0 if not given */
};

/* Operator determined barring of packet services (TS 23.015); a bit for each. */
enum {
    BARS_ALL_PACKET_SERVICES = 1,
    BARS_HOME_ROUTING = 2,   /* a roamer's access to gateways of the home network */
    BARS_LOCAL_BREAKOUT = 4, /* and to those of the visited network */
};

/* What subscription data says, besides its DNNs and QoS. */
struct subscription_terms {
    LIST(struct slice) slices; /* the default ones and the others */
    uint16_t restricted_rats;  /* a bit for each enum rat that the subscriber may not use */
    uint8_t barring;
    bool lists_all_dnns;   /* `subscribed_dnns` is the whole subscription, not a change or a filtered part */
    bool lists_all_slices; /* the same for `slices` */
};

struct content {
    struct plmn target; /* the network addressed, where the message names it */
    LIST(struct claim) claims;

    struct bytes dnn;         /* as it was sent, with its operator identifier if it has one */
    struct plmn dnn_operator; /* the network that this identifier names */
    struct slice slice;
    enum rat rat;
    enum session_type session_type; /* asked for in a request, given in a response */
    bool is_emergency;
    bool lacks_default_slice;
    bool asks_location; /* by a flag or an event type, where the operation alone does not say so */
    LIST(struct subscribed_dnn) subscribed_dnns;
    struct subscription_terms subscription;
    LIST(const char *) missing_members; /* that its operation requires; static names */

    LIST(struct qos) flows; /* granted or asked for by the home network */
    LIST(struct ambr) ambrs;
    bool states_qos_limits; /* the visited network says what it can give */
    uint64_t released_qfis; /* a bit for each */
    uint64_t refused_qfis;  /* by the visited network's policy */
    uint64_t failed_qfis;   /* for another reason, such as radio resources */

    LIST(struct handle) refers_to; /* the longest match first */
    LIST(struct handle) names;     /* what later requests will call the resource made here */
    LIST(struct handle) callbacks;
    LIST(struct named_tunnel) tunnels;
    LIST(uint64_t)
    session_sets; /* fingerprints of FQ-CSIDs: the sets that a session is in, or that are deleted */

    /* What N16 prepares for a later move to EPS. `bearer` and `qfi` hold the EPS bearer id. */
    struct tunnel_key eps_control; /* the PGW's end of S8-C */
    LIST(struct named_tunnel) eps_tunnels;
    LIST(struct qos) eps_bearers;

    struct ue_addresses ue;
    LIST(struct prefix) ue_routes; /* further prefixes behind the UE: delegated ones and framed routes */
    bool ue_address_by_dhcp;       /* the UE gets its IPv4 address later, inside the tunnel */
    enum payload_kind payload;
    uint8_t session_id;
    bool keeps_old_tunnels; /* a handover is only being prepared */
    bool is_handover;       /* the session exists already, on another access or in another generation */
    bool ends_session, ends_for_qos;
    struct bytes end_cause;
};
