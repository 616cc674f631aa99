#include "rules/track/n4_rules.h"

#include "base/memory.h"
#include "rules/track/tunnels.h"

/* The most that the UPF guide lets a session buffer. */
enum { USUAL_BUFFER_PACKETS = 255 };

void n4_state_free(struct n4_state *state)
{
    if (!state)
        return;
    for (size_t i = 0; i < state->rules.count; i++)
        free(state->rules.items[i].second_tunnel);
    free(state->rules.items);
    free(state);
}

struct n4_rule *n4_rules_find(const struct n4_state *state, enum pfcp_rule_kind kind, uint32_t id)
{
    for (size_t i = 0; i < state->rules.count; i++)
        if (state->rules.items[i].kind == kind && state->rules.items[i].id == id)
            return &state->rules.items[i];
    return NULL;
}

static struct n4_rule *add_rule(struct sessions *sessions, struct n4_state *state,
                                const struct pfcp_rule *change)
{
    size_t of_kind = 0;
    for (size_t i = 0; i < state->rules.count; i++)
        of_kind += state->rules.items[i].kind == change->kind;
    struct n4_rule *rules = of_kind < MOST_SESSION_ITEMS
                                ? memory_resize(state->rules.items, (state->rules.count + 1) * sizeof *rules)
                                : NULL;
    if (!rules) {
        sessions->run->counters->limit_hits[LIMIT_SESSION_ITEMS]++;
        return NULL;
    }
    state->rules.items = rules;
    rules[state->rules.count] =
        (struct n4_rule){.id = change->id,
                         .kind = (uint8_t)change->kind,
                         .covers_all = {!state->is_established, !state->is_established}};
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
    if (change->drops)
        rule->drops = change->drops == TRI_YES;
    if (change->far_id)
        rule->far_id = change->far_id;
    if (change->maximum.uplink || change->maximum.downlink)
        rule->maximum = change->maximum;
    rule->has_guarantee |= change->has_guarantee;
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
        bool joins_others = change->tunnel.choose_id && change->tunnel.choose_id != rule->tunnel.choose_id;
        if (!change->tunnel.to_be_chosen || !rule->tunnel.teid || joins_others)
            rule->tunnel = change->tunnel;
        rule->tunnel.choose_id = choose_id;
        share_chosen_tunnel(state, rule);
    }
    if (change->second_tunnel.is_given &&
        (rule->second_tunnel || (rule->second_tunnel = memory_take(sizeof *rule->second_tunnel))))
        *rule->second_tunnel = change->second_tunnel;
}

/* A second address or prefix is kept like a framed route. */
static void learn_ue_address(struct sessions *sessions, struct session *session, struct prefix *own,
                             struct prefix given)
{
    if (!address_is_set(&given.address) || address_is_link_scope(&given.address) ||
        (own->length && own->length <= given.length && prefix_contains(own, &given.address)))
        return;
    if (own->length && !prefix_contains(&given, &own->address))
        session_add_route(sessions, session, *own);
    *own = given;
}

void n4_rules_learn_ue(struct sessions *sessions, struct session *session, const struct pfcp_rule *rules,
                       size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const struct ue_addresses *ue = &rules[i].ue;
        if (ue->ipv4.length)
            learn_ue_address(sessions, session, &session->ue.ipv4, ue->ipv4);
        if (ue->ipv6.length)
            learn_ue_address(sessions, session, &session->ue.ipv6,
                             (struct prefix){ue->ipv6.address, (uint8_t)size_min(ue->ipv6.length, 64)});
    }
}

static void narrow_coverage(const struct n4_state *state, struct n4_rule *urr)
{
    bool has_pdr[2] = {false};
    LIST_EACH(pdr, state->rules) {
        if (pdr->kind != PFCP_PDR || (pdr->side != PFCP_SIDE_ACCESS && pdr->side != PFCP_SIDE_CORE))
            continue;
        bool counts = false;
        for (size_t i = 0; i < pdr->urr_count; i++)
            counts |= pdr->urr_ids[i] == urr->id;
        urr->covers_all[pdr->side == PFCP_SIDE_CORE] &= counts;
        has_pdr[pdr->side == PFCP_SIDE_CORE] = true;
    }
    for (int direction = UPLINK; direction <= DOWNLINK; direction++)
        urr->covers_all[direction] &= has_pdr[direction];
}

void n4_rules_apply(struct sessions *sessions, struct session_context *context, const struct pfcp_rule *rules,
                    size_t count)
{
    struct n4_state *state = context->n4;
    for (size_t i = 0; i < count;
         i++) { /* removals first, since a message may remove a rule and create it anew */
        struct n4_rule *rule =
            rules[i].change == PFCP_REMOVE ? n4_rules_find(state, rules[i].kind, rules[i].id) : NULL;
        if (!rule)
            continue;
        struct n4_rule removed = *rule, *last = &state->rules.items[--state->rules.count];
        *rule = *last;
        *last = (struct n4_rule){0};
        free(removed.second_tunnel);
    }
    for (size_t i = 0; i < count; i++) {
        const struct pfcp_rule *change = &rules[i];
        if (change->change == PFCP_REMOVE)
            continue;
        struct n4_rule *rule = n4_rules_find(state, change->kind, change->id);
        if (!rule)
            rule = add_rule(sessions, state, change);
        if (rule)
            update_rule(state, rule, change);
        else
            context_note_partial(context);
    }
    n4_rules_learn_ue(sessions, context->session, rules, count);
    for (size_t i = 0; i < state->rules.count; i++)
        if (state->rules.items[i].kind == PFCP_URR)
            narrow_coverage(state, &state->rules.items[i]);
    state->is_established = true;
}

bool n4_rules_buffer(const struct n4_state *state)
{
    for (size_t i = 0; i < state->rules.count; i++)
        if (state->rules.items[i].buffers)
            return true;
    return false;
}

bool n4_rules_ambr(const struct n4_state *state, struct bitrates *least)
{
    bool has_one = false;
    *least = (struct bitrates){UINT64_MAX, UINT64_MAX};
    LIST_EACH(rule, state->rules) {
        if (!n4_rule_limits_rate(rule) || rule->has_guarantee)
            continue;
        has_one = true;
        if (rule->maximum.uplink < least->uplink)
            least->uplink = rule->maximum.uplink;
        if (rule->maximum.downlink < least->downlink)
            least->downlink = rule->maximum.downlink;
    }
    return has_one;
}

static bool receives_on(const struct n4_rule *rule, const struct tunnel_key *key)
{
    return rule->kind != PFCP_FAR && rule->tunnel.teid == key->teid &&
           (address_equal(&rule->tunnel.ipv4, &key->address) ||
            address_equal(&rule->tunnel.ipv6, &key->address));
}

uint64_t n4_rules_qfis(const struct n4_state *state, const struct tunnel_key *tunnel, bool as_filter)
{
    uint64_t qfis = 0;
    LIST_EACH(rule, state->rules) {
        if (!as_filter)
            qfis |= rule->qfis;
        else if (receives_on(rule, tunnel))
            qfis |= rule->qfis && !n4_rules_buffer(state) ? rule->qfis : UINT64_MAX;
    }
    return qfis;
}

static const struct n4_rule *far_of(const struct n4_state *state, const struct n4_rule *pdr)
{
    return pdr->far_id ? n4_rules_find(state, PFCP_FAR, pdr->far_id - 1) : NULL;
}

/* From access back to access: it forwards packets from one radio node to another during a handover. */
static bool is_forwarding(const struct n4_state *state, const struct n4_rule *rule)
{
    for (const struct n4_rule *pdr = state->rules.items;
         pdr && rule->side == PFCP_SIDE_ACCESS && pdr < state->rules.items + state->rules.count; pdr++) {
        const struct n4_rule *far =
            pdr->kind == PFCP_PDR && pdr->side == PFCP_SIDE_ACCESS ? far_of(state, pdr) : NULL;
        if (far && far->side == PFCP_SIDE_ACCESS && (rule == pdr || rule == far))
            return true;
    }
    return false;
}

/* 0 unless every PDR on the tunnel leads to a FAR that buffers, and no request is about to change that. */
static uint16_t buffer_limit_of(const struct n4_state *state, const struct tunnel_key *key,
                                const struct pfcp_rule *pending, size_t count)
{
    uint16_t limit = USUAL_BUFFER_PACKETS;
    bool has_pdr = false;
    for (size_t i = 0; i < count; i++)
        if (pending[i].buffers == TRI_NO)
            return 0;
    LIST_EACH(rule, state->rules) {
        if (rule->buffer_packets)
            limit = rule->buffer_packets;
        if (!receives_on(rule, key))
            continue;
        const struct n4_rule *far = far_of(state, rule);
        if (!far || !far->buffers)
            return 0;
        has_pdr = true;
    }
    return has_pdr ? limit : 0;
}

/* Whether every FAR that names the tunnel drops, and no request is about to change that. */
static bool drops_packets_to(const struct n4_state *state, const struct tunnel_key *key,
                             const struct pfcp_rule *pending, size_t count)
{
    bool drops = false;
    for (size_t i = 0; i < count; i++)
        if (pending[i].drops == TRI_NO)
            return false;
    LIST_EACH(rule, state->rules) {
        if (rule->kind != PFCP_FAR || rule->tunnel.teid != key->teid)
            continue;
        if (!rule->drops)
            return false;
        drops = true;
    }
    return drops;
}

static void note_dropping(const struct run *run, struct tunnel *tunnel, bool drops)
{
    if (drops && !(tunnel->checks & CHECK_DROP))
        tunnel->drop_ordered = run->now;
    tunnel->checks = (uint8_t)(drops ? tunnel->checks | CHECK_DROP : tunnel->checks & ~CHECK_DROP);
}

static void describe_tunnel(struct sessions *sessions, const struct session_context *context,
                            const struct tunnel_ref *ref, const struct pfcp_rule *pending, size_t count)
{
    struct tunnel *tunnel = table_find(&sessions->tunnels, &ref->key);
    if (!tunnel || tunnel->generation != ref->generation)
        return;
    if (ref->role == TUNNEL_SENT_TO) {
        bool is_only_sender = tunnel->refs == tunnel->naming_refs + 1;
        note_dropping(sessions->run, tunnel,
                      is_only_sender && drops_packets_to(context->n4, &ref->key, pending, count));
        return;
    }

    uint16_t limit = tunnel->direction == DOWNLINK && !context->is_partial
                         ? buffer_limit_of(context->n4, &ref->key, pending, count)
                         : 0;
    if (limit)
        tunnel->buffer_limit = limit;
    else
        tunnel->buffered = 0;
    tunnel->checks = (uint8_t)(limit ? tunnel->checks | CHECK_BUFFER : tunnel->checks & ~CHECK_BUFFER);
}

/* A request may yet be refused, so it does not take a tunnel from the session that receives on it. */
static bool is_taken(const struct sessions *sessions, const struct session_context *context,
                     const struct pfcp_rule *rule)
{
    struct tunnel_key key = {address_is_set(&rule->tunnel.ipv4) ? rule->tunnel.ipv4 : rule->tunnel.ipv6,
                             rule->tunnel.teid};
    const struct tunnel *tunnel =
        rule->kind != PFCP_FAR && key.teid ? table_find(&sessions->tunnels, &key) : NULL;
    return tunnel && tunnel->session != context->session && tunnel_owner(tunnel);
}

struct wanted {
    struct tunnel_ref refs[MOST_SESSION_ITEMS + 1]; /* one too many, so that the limit is reported */
    size_t count;
};

static void want(struct wanted *wanted, const struct pfcp_tunnel *tunnel, enum pfcp_rule_kind kind,
                 enum pfcp_side side)
{
    bool sends = kind == PFCP_FAR, has_direction = side == PFCP_SIDE_ACCESS || side == PFCP_SIDE_CORE;
    struct tunnel_ref ref = {.role = sends ? TUNNEL_SENT_TO : TUNNEL_OWNED,
                             .direction = !has_direction                      ? DIRECTION_UNKNOWN
                                          : sends == (side == PFCP_SIDE_CORE) ? UPLINK
                                                                              : DOWNLINK};
    for (int family = 0; tunnel && family < 2; family++) {
        ref.key = (struct tunnel_key){family ? tunnel->ipv6 : tunnel->ipv4, tunnel->teid};
        bool is_there = !address_is_set(&ref.key.address) || address_is_link_scope(&ref.key.address);
        for (size_t i = 0; i < wanted->count && !is_there; i++)
            is_there = wanted->refs[i].role == ref.role &&
                       memcmp(&wanted->refs[i].key, &ref.key, sizeof ref.key) == 0;
        if (!is_there && wanted->count < COUNT_OF(wanted->refs))
            wanted->refs[wanted->count++] = ref;
    }
}

void n4_rules_claim_tunnels(struct sessions *sessions, struct session_context *context,
                            const struct pfcp_rule *pending, size_t count)
{
    struct wanted wanted;
    wanted.count = 0;
    for (size_t i = 0; i < context->n4->rules.count; i++) {
        const struct n4_rule *rule = &context->n4->rules.items[i];
        want(&wanted, &rule->tunnel, rule->kind,
             is_forwarding(context->n4, rule) ? PFCP_SIDE_OTHER : rule->side);
        want(&wanted, rule->second_tunnel, rule->kind, PFCP_SIDE_OTHER);
    }
    for (size_t i = 0; i < count; i++) {
        const struct n4_rule *known = n4_rules_find(context->n4, pending[i].kind, pending[i].id);
        if (pending[i].change != PFCP_REMOVE && !is_taken(sessions, context, &pending[i]))
            want(&wanted, &pending[i].tunnel, pending[i].kind,
                 pending[i].side || !known ? pending[i].side : known->side);
    }
    context_set_tunnels(sessions, context, wanted.refs, wanted.count);
    for (size_t i = 0; i < context->refs.count; i++)
        describe_tunnel(sessions, context, &context->refs.items[i], pending, count);
}
