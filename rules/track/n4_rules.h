/* The rules of one PFCP session, as its UPF holds them. */
#pragma once

#include "dissect/pfcp/pfcp.h"
#include "rules/track/sessions.h"

/* What few rules have. */
struct n4_rule_extras {
    struct address ipv6; /* of its tunnel */
    struct pfcp_tunnel second_tunnel;
    uint32_t urr_ids[PFCP_MOST_URRS]; /* all of them, if one does not fit `urrs` */
    uint8_t urr_count;
};

/* A rule with all its updates applied. */
struct n4_rule {
    uint32_t id;
    uint8_t kind, side;
    uint8_t buffer_packets;
    bool buffers : 1, drops : 1, has_guarantee : 1, is_to_be_chosen : 1;
    uint64_t qfis;
    union {
        struct {
            uint8_t ipv4[4];
            uint32_t teid, far_id;
            uint16_t choose_id;
            uint16_t urrs;       /* a bit for each id */
        } path;                  /* of a PDR, a FAR or a traffic endpoint */
        struct bitrates maximum; /* of a QER */
        struct {
            uint64_t reported_bytes;
            bool covers_all[2]; /* every PDR of that direction has always counted in it */
        } usage;                /* of a URR */
    };
    TRACKED struct n4_rule_extras *extras; /* may be NULL */
};

struct n4_state {
    SHORT_LIST(TRACKED struct n4_rule) rules;
    bool is_established;
    bool is_restoration;        /* the SMF sets it up again after the UPF's restart */
    uint8_t open_modifications; /* requests that have had no answer so far */
};

/* NULL without memory. */
struct n4_state *n4_state_new(struct sessions *sessions);
void n4_state_free(struct sessions *sessions, struct n4_state *state);

/* As the change that would create it, without its URRs. */
struct pfcp_rule n4_rule_as_change(const struct n4_rule *rule);

/* Creates or updates one rule; false past the limit. */
bool n4_rules_change(struct sessions *sessions, struct n4_state *state, const struct pfcp_rule *change);

/* Takes the UE's addresses from its rules. */
void n4_rules_learn_ue(struct sessions *sessions, struct session *session, const struct pfcp_rule *rules,
                       size_t count);

/* Applies an accepted request's rules, or the choices in its response. */
void n4_rules_apply(struct sessions *sessions, struct session_context *context, const struct pfcp_rule *rules,
                    size_t count);

/* Makes the context hold the tunnels of its rules, and those that a request not yet answered names. */
void n4_rules_claim_tunnels(struct sessions *sessions, struct session_context *context,
                            const struct pfcp_rule *pending, size_t count);

/* NULL if there is none. */
TRACKED struct n4_rule *n4_rules_find(const struct n4_state *state, enum pfcp_rule_kind kind, uint32_t id);
bool n4_rules_buffer(const struct n4_state *state);

/* With `as_filter`, the QFIs that its PDRs let in on a tunnel: 0 if it has no PDR for it, and all of them if
 * one takes any, or may be a dummy. Otherwise every QFI that its rules name. */
uint64_t n4_rules_qfis(const struct n4_state *state, const struct tunnel_key *tunnel, bool as_filter);

static inline bool n4_rule_limits_rate(const struct n4_rule *rule)
{
    return rule->kind == PFCP_QER && (rule->maximum.uplink || rule->maximum.downlink);
}

/* One QER without a GBR holds the AMBR, and others may hold a service's own rate. Gives the least of them, or
 * is false if there is none. */
bool n4_rules_ambr(const struct n4_state *state, struct bitrates *least);
