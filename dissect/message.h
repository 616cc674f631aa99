/* What the dissectors hand to the rules: one signalling message, in the same terms for every protocol.
 * Everything that it points to is valid during the call that delivers it. */
#pragma once

#include "base/counters.h"
#include "base/qos.h"
#include "base/subscriber.h"
#include "probe/sink.h"

#define LIST(type)                                                                                           \
    struct {                                                                                                 \
        type *items;                                                                                         \
        size_t count;                                                                                        \
    }

/* An empty list has no items to point past. */
#define LIST_EACH(item, list)                                                                                \
    for (const __typeof__(*(list).items) *(item) = (list).items;                                             \
         (item) && (item) < (list).items + (list).count; (item)++)

enum role { ROLE_NOTICE, ROLE_REQUEST, ROLE_RESPONSE };

/* clang-format off */
#define PROCEDURES(X) \
    X(OTHER, "other") \
    X(N32_HANDSHAKE, "N32 handshake") \
    X(N32_PARAMETERS, "N32 parameter exchange") \
    X(N32_TERMINATE, "N32 termination") \
    X(N32_ERROR, "N32 error report") \
    X(N32_FORWARD, "N32 forwarding") \
    X(DISCOVERY, "discovery") \
    X(TOKEN, "access token") \
    X(AUTHENTICATION, "authentication") \
    X(AUTHENTICATION_RESULT, "authentication result") \
    X(REGISTRATION, "registration") \
    X(DEREGISTRATION, "deregistration") \
    X(SUBSCRIPTION, "subscription data") \
    X(SUBSCRIPTION_CHANGE, "subscription change") \
    X(STEERING, "steering of roaming") \
    X(SLICE_SELECTION, "slice selection") \
    X(UE_POLICY, "UE policy") \
    X(LOCATION, "location") \
    X(SESSION_CREATE, "session creation") \
    X(SESSION_MODIFY, "session modification by visited") \
    X(SESSION_HOME_MODIFY, "session modification by home") \
    X(SESSION_RELEASE, "session release") \
    X(SESSION_STATUS, "session status") \
    X(SESSION_LOCAL, "local session creation") \
    X(N4_HEARTBEAT, "N4 heartbeat") \
    X(N4_ASSOCIATE, "N4 association") \
    X(N4_DISSOCIATE, "N4 association release") \
    X(N4_ESTABLISH, "N4 establishment") \
    X(N4_MODIFY, "N4 modification") \
    X(N4_DELETE, "N4 deletion") \
    X(N4_REPORT, "N4 report") \
    X(IMS_REGISTRATION, "IMS registration") \
    X(IMS_CALL, "IMS call") \
    X(DNS, "DNS query") \
    X(ECHO, "echo") \
    X(ERROR_INDICATION, "error indication") \
    X(END_MARKER, "end marker")
/* clang-format on */

#define AS_PROCEDURE(id, name) PROCEDURE_##id,
enum procedure { PROCEDURES(AS_PROCEDURE) };
#undef AS_PROCEDURE

/* Where a request of this kind goes when it crosses between networks. */
enum heading { HEADING_UNKNOWN, HEADING_HOME, HEADING_VISITED, HEADING_EITHER };

enum direction { UPLINK, DOWNLINK, DIRECTION_UNKNOWN };

struct result {
    enum tristate accepted;
    bool refused_for_qos;
    struct text cause; /* in words; empty on success */
};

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

struct message {
    const struct frame *frame;
    struct ends ends;
    const struct stream *stream; /* NULL for a datagram */
    enum protocol protocol;
    enum role role;
    enum procedure procedure;
    enum heading heading;
    struct text name;
    uint64_t transaction; /* the same in a request and its response */
    uint64_t digest;      /* the same on each hop that a request takes */
    bool is_retransmission;
    bool holds_secrets; /* its frame shows a token or a key, so must not be stored whole */
    struct text fault;  /* why it does not parse, or breaks its own format; empty if it is sound */
    struct subscriber subscriber;
    struct digits msisdn, imei;
    struct bytes wire;    /* all of it, without its transport; not set for HTTP */
    struct result result; /* of a response */
    struct content content;

    /* The parts that only one protocol has; NULL on the others. */
    const struct sbi_message *sbi;
    const struct tls_message *tls;
    const struct pfcp_message *pfcp;
    const struct gtpu_message *gtpu;
    const struct gtpc_message *gtpc;
    const struct diameter_message *diameter;
    const struct map_message *map;
    const struct sip_message *sip;
    const struct dns_message *dns;
    const struct ike_message *ike;
};

enum notice_kind {
    NOTICE_OPENED,     /* a connection is attempted */
    NOTICE_RECOGNISED, /* a connection carries TLS or HTTP */
    NOTICE_ENCRYPTED,  /* `count` records were not decrypted; 0 while they wait for a key */
    NOTICE_GAP,        /* `count` bytes of a connection were lost */
    NOTICE_LOST,       /* a signalling datagram was cut short, broken or left in fragments */
    NOTICE_OVERLAP,    /* segments or fragments overlap and differ */
    NOTICE_CLOSED,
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

const char *procedure_name(enum procedure procedure);

/* Tells a message from others of the same instant. */
uint64_t message_fingerprint(const struct message *message);
