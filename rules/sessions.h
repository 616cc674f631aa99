/* Sessions, as all their signalling shows them.
 *
 * A leg is one signalling context of a session: its N16 or GTP-C context, or its PFCP session at one UPF.
 * Legs begin apart and are joined into one session when they name the same tunnel. A tunnel is live while a
 * leg holds it. */
#pragma once

#include "rules/findings.h"

enum leg_kind { LEG_N16, LEG_N4, LEG_S8, LEG_GP };

/* How a leg knows a tunnel. */
enum tunnel_role {
    TUNNEL_SENT_TO = 1, /* its UPF sends there */
    TUNNEL_OWNED = 2,   /* its UPF receives there */
    TUNNEL_N16 = 4,     /* N16, S8 or Gp names it */
};

struct volume {
    uint64_t packets, bytes;
};

/* Volume, and the most bytes in any whole second of packet time. */
struct meter {
    struct volume total;
    uint64_t peak_bytes, second_bytes;
    int64_t second;
    uint32_t seconds_over; /* its limit, in a row */
};

struct flow {
    struct qos qos;
    struct meter meters[2]; /* by direction */
    nanos released;         /* 0 while it lives */
};

struct tunnel {
    struct tunnel_key key;
    uint8_t direction;
    uint8_t roles;   /* all that it has had */
    bool is_metered; /* its packets count for the session: it is not a further hop of another that does */
    bool crosses_border;
    bool is_settled; /* its source has been checked, and its checks chosen, since its session last changed */
    struct address source; /* of its last packet */
    struct session *session;
    nanos released; /* 0 while it lives */
    struct volume volume;
    uint32_t generation;
    uint16_t holds, naming_holds; /* by all legs, and by those that do more than send to it */
    uint8_t bearer;               /* on S8 and Gp, where a flow has a tunnel of its own */
    uint8_t checks;               /* of enum tunnel_check */
    uint16_t buffered, buffer_limit;
    bool is_past; /* a record in its session, and no longer in the table */
    nanos created;
    struct tunnel *next;
};

struct hold {
    struct tunnel_key key;
    uint32_t generation;
    uint8_t role, direction, bearer;
};

enum { MOST_LEG_HANDLES = 8 };

struct leg {
    uint64_t key;
    struct session *session;
    struct leg *next;
    enum leg_kind kind;
    nanos created;
    uint64_t handles[MOST_LEG_HANDLES];
    LIST(struct hold) holds;
    uint64_t gtp_nodes[2]; /* fingerprints of the two GTP-C addresses */
    struct n4_state *n4;   /* see n4_rules.h */
    bool is_partial;       /* its beginning, or a part of its signalling, was missed */
    bool is_ending;
};

struct session {
    uint64_t key; /* the same in every run */
    struct meter meters[2];
    uint64_t passed_qfis; /* a bit for each that has been checked since its signalling last changed */
    int64_t minute;       /* of the packets not yet booked */
    nanos last_seen;
    struct bitrates ambr;
    struct ue_addresses ue;
    uint8_t payload; /* enum payload_kind */
    bool has_framed_routes, is_ims;
    bool awaits_outcome; /* of a fault in a response, which only what follows can show */
    LIST(struct flow) flows;
    struct roaming roaming;
    struct flow only_flow; /* the list's room while it has one, which saves each packet a cache miss */

    /* The packet path reads nothing from here on. */
    uint64_t qfis;              /* a bit for each that was granted */
    struct finding_refs faults; /* in what the home network granted */
    uint64_t booked_bytes[2];   /* see kpi.h */
    struct subscriber subscriber;
    char *dnn, *end_cause;
    struct slice slice;
    enum rat rat;
    uint8_t number; /* the PDU session id */
    bool is_emergency;
    bool knows_flows;     /* the message that set them up was seen */
    bool was_established; /* else its set-up failed, or was not answered */
    bool is_absorbed;     /* into another session */
    uint8_t leg_kinds;    /* a bit for each kind that it has had */
    nanos started, ended;
    nanos n4_began; /* when its first PFCP session did */
    struct leg *legs;
    struct tunnel *tunnels;
    LIST(struct tunnel) past_tunnels;
};

struct sessions {
    struct table all, ended, legs, handles, tunnels;
    uint32_t generation;
    bool is_clearing; /* all the tables are about to go whole */
};

void sessions_init(struct engine *engine);

/* A new leg in a session of its own, with the observation's subscriber; NULL without memory. */
struct leg *sessions_begin(const struct observation *observation, enum leg_kind kind);

/* NULL once it has ended. */
struct leg *sessions_leg(const struct engine *engine, uint64_t id);

/* Releases its tunnels and frees it. With its last leg the session ends; the first cause given is kept. */
void leg_end(struct engine *engine, struct leg *leg, const char *cause);

/* Lets later messages find the leg by a fingerprint. A key of 0 is ignored. */
void leg_add_handle(struct engine *engine, struct leg *leg, uint64_t key, bool is_callback);
struct leg *sessions_find(const struct engine *engine, uint64_t key, bool *is_callback);

/* Makes `b` and `a` one session, and returns it. */
struct session *sessions_join(struct engine *engine, struct session *a, struct session *b);

/* Takes the subscriber, the networks, and the access and addresses that the message gives. */
void session_learn(struct session *session, const struct observation *observation);
void session_lend_setting(const struct session *session, struct observation *observation);

static inline bool session_has_ue_address(const struct session *session, const struct address *address)
{
    const struct prefix *own = address_is_ipv4(address) ? &session->ue.ipv4 : &session->ue.ipv6;
    return own->length && prefix_contains(own, address);
}

/* NULL if the session has no such flow; with `adds`, only past the limit. */
struct flow *session_flow(struct engine *engine, struct session *session, uint8_t qfi, bool adds);
/* Whether the release of one of its legs has been asked for. */
bool session_is_ending(const struct session *session);
void session_note_cause(struct session *session, const char *cause);
void session_pass_on(struct engine *engine, struct session *session, struct bytes resume);

/* Has the next packet of each tunnel checked in full. */
void sessions_unsettle(struct engine *engine);

/* How often a session, or a part of one, had to be forgotten. */
static inline uint64_t sessions_forgotten(const struct counters *counters)
{
    return counters->limit_hits[LIMIT_SESSIONS] + counters->limit_hits[LIMIT_SESSION_ITEMS] +
           counters->limit_hits[LIMIT_MEMORY];
}

void sessions_expire(struct engine *engine);
void sessions_finish(struct engine *engine);
