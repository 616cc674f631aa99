/* Sessions, as all their signalling shows them.
 *
 * A session context is what one interface holds of a session: its PDU session on N16, its PDN connection or
 * PDP contexts on GTP-C, or its PFCP session at one UPF. Contexts begin apart, and are joined into one
 * session when they name the same tunnel. A tunnel is live while a context refers to it. */
#pragma once

#include "base/hash.h"
#include "base/shared_values.h"
#include "base/small_memory.h"
#include "rules/track/subscribers.h"

enum context_kind { CONTEXT_N16, CONTEXT_N4, CONTEXT_S8, CONTEXT_GP };

/* How a context knows a tunnel. */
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
    uint32_t peak_bytes, second_bytes; /* they stop at the largest value, which is 34 Gbit/s */
    nanos last_time;                   /* of its latest packet; `second_bytes` are of that second */
};

struct flow {
    struct qos qos;
    /* By direction; NULL before its first packet. They are the session's own while it has had all packets. */
    TRACKED struct meter *meters;
    nanos released;          /* 0 while it lives */
    uint8_t seconds_over[2]; /* its limit, in a row */
};

static inline const struct meter *flow_meter(const struct flow *flow, size_t direction)
{
    static const struct meter unused;
    return flow->meters ? &flow->meters[direction] : &unused;
}

/* What the packet path tests for a tunnel, besides the QFI and the UE's address. */
enum tunnel_check {
    CHECK_ROAMER = 1, /* what the user's packet is, and where it goes */
    CHECK_BORDER = 2, /* the outer header */
    CHECK_BUFFER = 4, /* its UPF holds the packets back */
    CHECK_DROP = 8,   /* the UPF that sends to it has been told to drop its packets */
    CHECK_IPSEC = 16, /* it should not be seen in the clear */
};

struct tunnel {
    struct tunnel_key key;
    uint8_t direction;
    uint8_t bearer;  /* on S8 and Gp, where a flow has a tunnel of its own */
    uint8_t checks;  /* of enum tunnel_check */
    bool is_metered; /* its packets count for the session: it is not a further hop of another that does */
    struct address source; /* of its last packet */
    TRACKED struct session *session;
    nanos released; /* 0 while it lives */
    struct volume volume;
    uint32_t user;       /* a mark of the UE address in the last packet that it counted; 0 for none */
    bool is_settled : 1; /* its source has been checked, and its checks chosen, since its session last changed
                          */
    bool is_excused : 1; /* it was released in a way that its sender may not know of, or that was not seen
                            whole */
    uint8_t roles;       /* all that it has had */
    bool crosses_border;
    bool is_past; /* a record in its session, and no longer in the index */

    /* The flat path reads nothing from here on. */
    uint32_t generation;
    uint32_t previous_user;     /* the mark of the TEID's last owner */
    uint16_t refs, naming_refs; /* by all contexts, and by those that do more than send to it */
    uint16_t buffered, buffer_limit;
    nanos created, drop_ordered;
    nanos previous_ended; /* when the TEID's last owner gave it up; 0 if it had none */
    TRACKED struct tunnel *next;
};

struct tunnel_ref {
    struct tunnel_key key;
    uint32_t generation;
    uint8_t role, direction, bearer;
};

enum { MOST_CONTEXT_HANDLES = 8 };
enum { NODE_UPF, NODE_SMF };

struct session_context {
    uint64_t key;
    TRACKED struct session *session;
    TRACKED struct session_context *next;
    nanos created;
    const struct address *nodes; /* two: the UPF and the SMF, or the serving node and the gateway; or NULL */
    /* The others between the same two nodes, which end together if one of those restarts. */
    TRACKED struct session_context *next_at_nodes, **link_at_nodes;
    uint32_t sets[2];             /* fingerprints of the two nodes' FQ-CSIDs; 0 for none */
    TRACKED struct n4_state *n4;  /* see n4_rules.h */
    TRACKED struct eps_plan *eps; /* see eps_interworking.h */
    TRACKED uint64_t *handles;    /* the last one used is first; see handles.h */
    SHORT_LIST(TRACKED struct tunnel_ref) refs;
    uint8_t handle_count, callback_handles; /* the second has a bit for each */
    uint8_t kind;                           /* enum context_kind */
    bool is_partial;                        /* its beginning, or a part of its signalling, was missed */
    bool is_ending;                         /* its release has been asked for */
    bool is_superseded;                     /* the session has moved to another generation */
};

/* The bytes that a context has for so many handles. They mostly come in pairs. */
static inline size_t handles_room(size_t count)
{
    return (count + count % 2) * sizeof(uint64_t);
}

/* Where a session's signalling of one kind is seen. */
struct __attribute__((packed)) witness {
    TRACKED struct loss_scope *scope; /* NULL if none was */
    bool is_partial;                  /* as in one of its contexts */
};

/* The handset's own DNS traffic, without its names. */
struct dns_counts {
    uint32_t queries, answers, errors;
    uint32_t failed; /* queries since the last good answer */
    nanos failing_since;
};

/* What most live sessions do not have. */
struct session_extras {
    LIST(TRACKED struct prefix) routes; /* further addresses of the UE */
    LIST(TRACKED struct tunnel) past_tunnels;
    TRACKED char *end_cause;
    TRACKED char *long_identity; /* such as a SUCI */
};

/* There may be millions, so the members are ordered to leave no gaps, and what many have alike is shared. */
struct session {
    uint64_t key; /* the same in every run */
    struct meter meters[2];
    uint64_t passed_qfis; /* a bit for each that has been checked since its signalling last changed */
    nanos last_seen;
    int32_t minute;         /* of the packets not yet booked */
    uint32_t unanswered[2]; /* packets that way since the last one the other way */
    uint8_t seconds_over[2];
    bool is_ims;
    bool lends_meters; /* to one of its flows */
    SHORT_LIST(TRACKED struct flow) flows;
    struct ue_addresses ue;
    uint8_t payload;             /* enum payload_kind */
    bool is_back_home;           /* it roamed, and has since moved to the home network's own nodes */
    bool has_unknown_address[2]; /* the UE has more than is known: of IPv6, then of IPv4 */
    struct bitrates ambr;
    struct flow only_flow; /* the list's room while it has one, which saves each packet a cache miss */

    /* The flat path reads nothing from here on. */
    const struct roaming *roaming; /* never NULL */
    const char *dnn;
    TRACKED struct session_extras *extras; /* may be NULL; see session_extras() */
    nanos n4_changed;
    struct dns_counts dns;
    uint64_t qfis;            /* a bit for each that was granted */
    uint64_t booked_bytes[2]; /* as far as `on_traffic` has told of them */
    nanos started, ended;
    nanos n4_began; /* when its first PFCP session did */
    TRACKED struct session_context *contexts;
    TRACKED struct tunnel *tunnels;
    struct slice slice;
    struct witness control, n4;
    char identity[21];       /* enough for an IMSI; see session_identity() */
    uint8_t rat;             /* enum rat */
    uint8_t number;          /* the PDU session id */
    uint8_t context_kinds;   /* a bit for each kind that it has had */
    uint8_t one_way_minutes; /* in a row, with uplink and no downlink */
    bool is_emergency;
    bool knows_flows;            /* the message that set them up was seen */
    bool has_lost_n4;            /* its last PFCP session has gone */
    bool awaits_restoration : 1; /* that was by a restart */
    bool was_established : 1;    /* else its set-up failed, or was not answered */
    bool is_absorbed : 1;        /* into another session */
};

static inline const struct session_extras *session_extras(const struct session *session)
{
    static const struct session_extras none;
    return session->extras ? session->extras : &none;
}

/* The subscriber's text; empty if it is not known. */
static inline const char *session_identity(const struct session *session)
{
    return session->extras && session->extras->long_identity ? session->extras->long_identity
                                                             : session->identity;
}

struct subscriber session_subscriber(const struct session *session);

static inline bool session_has_imsi(const struct session *session)
{
    return strncmp(session->identity, "imsi-", strlen("imsi-")) == 0;
}

struct session_events {
    void *owner;
    void (*on_changed)(void *owner, const struct session *session);
    /* It is no longer tracked. Not for one that was joined with another. */
    void (*on_dropped)(void *owner, const struct session *session);
    void (*on_joined)(void *owner, const struct session *absorbed, const struct session *kept);
    /* The bytes, by direction, that it carried in that minute and that no earlier event told of. */
    void (*on_traffic)(void *owner, const struct session *session, int64_t minute, const uint64_t bytes[2]);
    /* Its packets have begun another minute. */
    void (*on_busy)(void *owner, const struct session *session);
    /* A context is about to be freed. */
    void (*on_context_ended)(void *owner, const struct session_context *context);
    void (*on_tunnel_claimed)(void *owner, struct tunnel *tunnel);
    /* Its TEID is about to be given out again; `receiver` is the new context if its UPF receives there. */
    void (*on_tunnel_reused)(void *owner, const struct tunnel *tunnel,
                             const struct session_context *receiver);
};

/* Which of a list of contexts end, and why. */
struct mass_ending {
    nanos before;         /* those that began since are spared */
    const uint64_t *sets; /* only those in one of these session sets, unless NULL */
    size_t set_count;
    bool is_restart;
    const char *cause;
};

struct sessions {
    const struct run *run;
    const struct subscribers *subscribers;
    struct session_events events;
    struct table all, ended;
    struct index contexts; /* those whose key is not their session's */
    struct index handles, tunnels;
    struct small_memory memory;
    struct shared_values shared;
    struct table doomed; /* contexts that end soon, unless signalling shows that they go on */
    uint32_t generation;
    uint64_t tunnel_changes; /* how often one was added or removed */
    bool is_clearing;        /* all the tables are about to go whole */
};

void sessions_init(struct sessions *sessions, const struct run *run, const struct subscribers *subscribers,
                   struct session_events events);

/* A new context in a session of its own, with the observation's subscriber; NULL without memory. */
struct session_context *sessions_begin(struct sessions *sessions, const struct observation *observation,
                                       enum context_kind kind);

/* NULL once it has ended. */
TRACKED struct session_context *sessions_context(const struct sessions *sessions, uint64_t id);

/* Releases its tunnels and frees it. With its last context the session ends; the first cause given is kept.
 */
void context_end(struct sessions *sessions, struct session_context *context, const char *cause);

/* Ends it after a short time, in which its own release may still come. The cause is a string constant. */
void context_end_soon(struct sessions *sessions, struct session_context *context, const char *cause);
void context_reprieve(struct sessions *sessions, struct session_context *context);
void context_note_partial(struct session_context *context);

/* Puts it in the list of a pair of nodes, and takes it out of any other. With NULL, only takes it out. */
void context_enlist(struct session_context *context, struct session_context **list);
void context_learn_sets(struct session_context *context, const struct message *message);

/* Returns how many ended. */
size_t sessions_end_listed(struct sessions *sessions, struct session_context *list,
                           const struct mass_ending *ending);

/* Sets `nodes`; false without memory. */
bool context_set_nodes(struct sessions *sessions, struct session_context *context,
                       const struct address nodes[2]);

/* Adds a copy of `model` to the session's contexts, last. NULL without memory. */
struct session_context *session_add_context(struct sessions *sessions, struct session *session,
                                            const struct session_context *model);

/* Takes the subscriber, the networks, and the access and addresses that the message gives. */
void session_learn(struct sessions *sessions, struct session *session, const struct observation *observation);
void session_learn_identity(struct sessions *sessions, struct session *session, const char *identity);
void session_learn_roaming(struct sessions *sessions, struct session *session, const struct roaming *roaming);
void session_learn_addresses(struct session *session, const struct ue_addresses *ue);
void session_set_roaming(struct sessions *sessions, struct session *session, struct roaming roaming);
void session_set_dnn(struct sessions *sessions, struct session *session, const char *dnn);

/* Makes them if need be; NULL without memory. */
struct session_extras *session_obtain_extras(struct sessions *sessions, struct session *session);
void observation_add_session(const struct session *session, struct observation *observation);

static inline bool session_has_ue_address(const struct session *session, const struct address *address)
{
    const struct prefix *own = address_is_ipv4(address) ? &session->ue.ipv4 : &session->ue.ipv6;
    return own->length && prefix_contains(own, address);
}

/* The same, with its delegated prefixes and framed routes. */
bool session_routes_address(const struct session *session, const struct address *address);
void session_add_route(struct sessions *sessions, struct session *session, struct prefix route);

/* Has its next packets looked at in full. */
void session_unsettle(struct session *session);

static inline bool session_is_roaming(const struct session *session)
{
    return session->roaming->partner && !session->is_back_home;
}

/* NULL if the session has no such flow. */
static inline TRACKED struct flow *session_flow(const struct session *session, uint8_t qfi)
{
    for (size_t i = 0; i < session->flows.count; i++)
        if (session->flows.items[i].qos.qfi == qfi)
            return &session->flows.items[i];
    return NULL;
}

/* Adds it if need be; NULL past the limit. */
struct flow *session_obtain_flow(struct sessions *sessions, struct session *session, uint8_t qfi);

/* Gives the flow that has the session's meters a copy of them. */
void session_stop_lending(struct sessions *sessions, struct session *session);

/* Gives the flow meters with those readings. */
void flow_set_meters(struct sessions *sessions, struct session *session, struct flow *flow,
                     const struct meter meters[2]);

/* Whether the release of one of its contexts has been asked for. */
bool session_is_ending(const struct session *session);
void session_note_cause(struct sessions *sessions, struct session *session, const char *cause);
void session_forget_cause(struct session *session);

/* Before it is shown to others: tells of its traffic, and replaces a SUCI whose SUPI is known by now. */
void session_bring_up_to_date(struct sessions *sessions, struct session *session);

void session_book_traffic(struct sessions *sessions, struct session *session);

/* Tells of its traffic, and goes on to the minute of `time`. */
void session_turn_minute(struct sessions *sessions, struct session *session, nanos time);

/* Has the next packet of each tunnel checked in full. */
void sessions_unsettle(struct sessions *sessions);

/* How often a session, or a part of one, had to be forgotten. */
static inline uint64_t sessions_forgotten(const struct counters *counters)
{
    return counters->limit_hits[LIMIT_SESSIONS] + counters->limit_hits[LIMIT_SESSION_ITEMS] +
           counters->limit_hits[LIMIT_MEMORY];
}

void sessions_expire(struct sessions *sessions);
void sessions_finish(struct sessions *sessions);

/* The key of `contexts` and of `handles`. */
static inline uint64_t sessions_hash(uint64_t key)
{
    return hash_keyed(&key, sizeof key);
}
