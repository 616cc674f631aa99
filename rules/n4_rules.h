/* The rules of one PFCP session, as its UPF holds them. */
#pragma once

#include "dissect/pfcp.h"
#include "rules/sessions.h"

/* A rule with all its updates applied. */
struct n4_rule {
    uint32_t id;
    uint8_t kind, side;
    bool buffers;
    uint16_t buffer_packets;
    uint64_t qfis;
    struct pfcp_tunnel tunnel;
    struct pfcp_tunnel *second_tunnel; /* rare, so kept apart */
    struct n4_usage *usage;            /* of a URR */
    uint32_t urr_ids[PFCP_MOST_URRS];
    uint8_t urr_count;
};

struct n4_state {
    struct address upf, smf;
    LIST(struct n4_rule) rules;
};

void n4_state_free(struct n4_state *state);

/* Applies an accepted request's rules, or the choices in its response. */
void n4_rules_apply(struct engine *engine, struct leg *leg, const struct pfcp_rule *rules, size_t count);

/* Makes the leg hold the tunnels of its rules, and those that a request not yet answered names. */
void n4_rules_hold_tunnels(struct engine *engine, struct leg *leg, const struct pfcp_rule *pending,
                           size_t count);
