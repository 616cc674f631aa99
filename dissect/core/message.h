/* What the dissectors hand to the rules: one signalling message, in the same terms for every protocol.
 * Everything that it points to is valid during the call that delivers it. */
#pragma once

#include "dissect/core/content.h"
#include "dissect/core/notice.h"
#include "dissect/core/operation.h"

enum role { ROLE_NOTICE, ROLE_REQUEST, ROLE_RESPONSE };

/* The causes of a refusal that rules tell apart. */
enum refusal {
    REFUSAL_OTHER,
    REFUSAL_UNKNOWN_SUBSCRIBER,
    REFUSAL_ROAMING_NOT_ALLOWED,
    REFUSAL_RAT_NOT_ALLOWED,
    REFUSAL_NO_SUBSCRIPTION, /* for this generation: unknown EPS or 5GS subscription */
    REFUSAL_UNKNOWN_SESSION, /* the receiver has no such context */
    REFUSAL_UNDELIVERED,     /* an agent or a transfer point could not reach the receiver */
};

struct result {
    enum tristate accepted;
    bool refused_for_qos;
    bool is_redirect; /* the sender is told to ask another node, so the attempt goes on */
    enum refusal refusal;
    struct text cause; /* in words; empty on success */
};

/* Who a message says that it is from, or for. Nothing here is proven, and what it does not say is empty. */
struct claimed_node {
    struct bytes realm, host;  /* of Diameter; for SIP and SBI, a domain and a host name */
    struct bytes global_title; /* of SCCP, as digits: E.164, or E.214 towards a home network */
};

struct message {
    const struct frame *frame;
    struct ends ends;
    const struct stream *stream; /* NULL for a datagram */
    enum protocol protocol;
    enum role role;
    enum procedure procedure;
    enum heading heading;
    const struct operation *operation; /* NULL if no table knows it; a response has its request's */
    struct text name;
    uint64_t transaction; /* the same in a request and its response */
    uint64_t digest;      /* the same on each hop that a request takes */
    bool is_retransmission;
    bool holds_secrets; /* its frame shows a token or a key, so must not be stored whole */
    struct text fault;  /* why it does not parse, or breaks its own format; empty if it is sound */
    struct claimed_node origin, destination;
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

/* Tells a message from others of the same instant. */
uint64_t message_fingerprint(const struct message *message);
