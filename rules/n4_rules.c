#include "rules/n4_rules.h"

#include <stdlib.h>

#include "rules/state.h"
#include "rules/tunnels.h"

static void free_rule(struct n4_rule *rule)
{
    free(rule->second_tunnel);
    free(rule->usage);
}

void n4_state_free(struct n4_state *state)
{
    if (!state)
        return;
    for (size_t i = 0; i < state->rules.count; i++)
        free_rule(&state->rules.items[i]);
    free(state->rules.items);
    free(state);
}

static struct n4_rule *find_rule(const struct n4_state *state, enum pfcp_rule_kind kind, uint32_t id)
{
    for (size_t i = 0; i < state->rules.count; i++)
        if (state->rules.items[i].kind == kind && state->rules.items[i].id == id)
            return &state->rules.items[i];
    return NULL;
}

static struct n4_rule *add_rule(struct engine *engine, struct n4_state *state, const struct pfcp_rule *change)
{
    size_t of_kind = 0;
    for (size_t i = 0; i < state->rules.count; i++)
        of_kind += state->rules.items[i].kind == change->kind;
    struct n4_rule *rules = of_kind < MOST_SESSION_ITEMS
                                ? realloc(state->rules.items, (state->rules.count + 1) * sizeof *rules)
                                : NULL;
    if (!rules) {
        engine->counters->limit_hits[LIMIT_SESSION_ITEMS]++;
        return NULL;
    }
    state->rules.items = rules;
    rules[state->rules.count] = (struct n4_rule){.id = change->id, .kind = (uint8_t)change->kind};
    return &rules[state->rules.count++];
}

/* PDRs with one CHOOSE ID share a tunnel, and the UPF need name it for only one of them. */
static void share_chosen_tunnel(struct n4_state *state, struct n4_rule *rule)
{
    for (size_t i = 0; rule->tunnel.choose_id && i < state->rules.count; i++) {
        struct pfcp_tunnel *other = &state->rules.items[i].tunnel;
        if (other->choose_id != rule->tunnel.choose_id || other->to_be_chosen == rule->tunnel.to_be_chosen)
            continue;
        if (other->to_be_chosen)
            *other = rule->tunnel;
        else
            rule->tunnel = *other;
    }
}

static void update_rule(struct n4_state *state, struct n4_rule *rule, const struct pfcp_rule *change)
{
    if (change->side)
        rule->side = (uint8_t)change->side;
    if (change->buffers)
        rule->buffers = change->buffers == TRI_YES;
    if (change->buffer_packets)
        rule->buffer_packets = change->buffer_packets;
    if (change->qfis || (change->kind == PFCP_PDR && change->side))
        rule->qfis = change->qfis; /* a new PDI replaces the old one whole */
    if (change->urr_count) {
        memcpy(rule->urr_ids, change->urr_ids, sizeof rule->urr_ids);
        rule->urr_count = change->urr_count;
    }
    if (change->tunnel.is_given) {
        uint16_t choose_id =
            change->change == PFCP_CHOSEN ? rule->tunnel.choose_id : change->tunnel.choose_id;
        if (!change->tunnel.to_be_chosen || !rule->tunnel.teid)
            rule->tunnel = change->tunnel;
        rule->tunnel.choose_id = choose_id;
        share_chosen_tunnel(state, rule);
    }
    if (change->second_tunnel.is_given &&
        (rule->second_tunnel || (rule->second_tunnel = malloc(sizeof *rule->second_tunnel))))
        *rule->second_tunnel = change->second_tunnel;
}

static void learn_ue(struct session *session, const struct pfcp_rule *change)
{
    const struct ue_addresses *ue = &change->ue;
    bool adds_ipv4 = address_is_set(&ue->ipv4.address) && !address_is_link_scope(&ue->ipv4.address);
    bool adds_ipv6 = address_is_set(&ue->ipv6.address) && !address_is_link_scope(&ue->ipv6.address);
    /* A second address or prefix is like a framed route: more than one compare can check. */
    session->has_framed_routes |= change->has_framed_routes ||
                                  (adds_ipv4 && address_is_set(&session->ue.ipv4.address) &&
                                   !prefix_contains(&session->ue.ipv4, &ue->ipv4.address)) ||
                                  (adds_ipv6 && address_is_set(&session->ue.ipv6.address) &&
                                   !prefix_contains(&session->ue.ipv6, &ue->ipv6.address) &&
                                   !prefix_contains(&ue->ipv6, &session->ue.ipv6.address));
    if (adds_ipv4)
        session->ue.ipv4 = ue->ipv4;
    if (adds_ipv6 &&
        (!address_is_set(&session->ue.ipv6.address) || ue->ipv6.length < session->ue.ipv6.length))
        session->ue.ipv6 = (struct prefix){ue->ipv6.address, (uint8_t)size_min(ue->ipv6.length, 64)};
}

void n4_rules_apply(struct engine *engine, struct leg *leg, const struct pfcp_rule *rules, size_t count)
{
    struct n4_state *state = leg->n4;
    for (size_t i = 0; i < count;
         i++) { /* removals first, since a message may remove a rule and create it anew */
        struct n4_rule *rule =
            rules[i].change == PFCP_REMOVE ? find_rule(state, rules[i].kind, rules[i].id) : NULL;
        if (!rule)
            continue;
        struct n4_rule removed = *rule, *last = &state->rules.items[--state->rules.count];
        *rule = *last;
        *last = (struct n4_rule){0};
        free_rule(&removed);
    }
    for (size_t i = 0; i < count; i++) {
        const struct pfcp_rule *change = &rules[i];
        if (change->change == PFCP_REMOVE)
            continue;
        struct n4_rule *rule = find_rule(state, change->kind, change->id);
        if (!rule)
            rule = add_rule(engine, state, change);
        if (rule)
            update_rule(state, rule, change);
        else
            leg->is_partial = true;
        learn_ue(leg->session, change);
    }
}

struct wanted {
    struct hold holds[MOST_SESSION_ITEMS + 1]; /* one too many, so that the limit is reported */
    size_t count;
};

static void want(struct wanted *wanted, const struct pfcp_tunnel *tunnel, enum pfcp_rule_kind kind,
                 enum pfcp_side side)
{
    bool sends = kind == PFCP_FAR, has_direction = side == PFCP_SIDE_ACCESS || side == PFCP_SIDE_CORE;
    struct hold hold = {.role = sends ? TUNNEL_SENT_TO : TUNNEL_OWNED,
                        .direction = !has_direction                      ? DIRECTION_UNKNOWN
                                     : sends == (side == PFCP_SIDE_CORE) ? UPLINK
                                                                         : DOWNLINK};
    for (int family = 0; tunnel && family < 2; family++) {
        hold.key = (struct tunnel_key){family ? tunnel->ipv6 : tunnel->ipv4, tunnel->teid};
        bool is_there = !address_is_set(&hold.key.address) || address_is_link_scope(&hold.key.address);
        for (size_t i = 0; i < wanted->count && !is_there; i++)
            is_there = wanted->holds[i].role == hold.role &&
                       memcmp(&wanted->holds[i].key, &hold.key, sizeof hold.key) == 0;
        if (!is_there && wanted->count < COUNT_OF(wanted->holds))
            wanted->holds[wanted->count++] = hold;
    }
}

void n4_rules_hold_tunnels(struct engine *engine, struct leg *leg, const struct pfcp_rule *pending,
                           size_t count)
{
    struct wanted wanted;
    wanted.count = 0;
    for (size_t i = 0; i < leg->n4->rules.count; i++) {
        const struct n4_rule *rule = &leg->n4->rules.items[i];
        want(&wanted, &rule->tunnel, rule->kind, rule->side);
        want(&wanted, rule->second_tunnel, rule->kind, PFCP_SIDE_OTHER);
    }
    for (size_t i = 0; i < count; i++) {
        const struct n4_rule *known = find_rule(leg->n4, pending[i].kind, pending[i].id);
        if (pending[i].change != PFCP_REMOVE)
            want(&wanted, &pending[i].tunnel, pending[i].kind,
                 pending[i].side || !known ? pending[i].side : known->side);
    }
    leg_set_tunnels(engine, leg, wanted.holds, wanted.count);
    for (size_t i = 0; i < leg->holds.count; i++)
        if (leg->holds.items[i].role == TUNNEL_OWNED)
            nodes_note_user_plane(engine, &leg->n4->upf, &leg->holds.items[i].key.address);
}
