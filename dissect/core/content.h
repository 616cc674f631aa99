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
};

struct ue_addresses {
    struct prefix ipv4, ipv6;
};

enum payload_kind { PAYLOAD_UNKNOWN, PAYLOAD_IP, PAYLOAD_ETHERNET, PAYLOAD_UNSTRUCTURED };

struct subscribed_dnn {
    struct bytes dnn;
    bool may_break_out;
};

struct content {
    struct plmn target; /* the network addressed, where the message names it */
    LIST(struct claim) claims;

    struct bytes dnn;
    struct slice slice;
    enum rat rat;
    bool is_emergency;
    bool lacks_default_slice;
    LIST(struct subscribed_dnn) subscribed_dnns;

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
    struct ue_addresses ue;
    enum payload_kind payload;
    uint8_t session_id;
    bool keeps_old_tunnels; /* a handover is only being prepared */
    bool ends_session, ends_for_qos;
    struct bytes end_cause;
};
