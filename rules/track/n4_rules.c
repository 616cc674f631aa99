#include "rules/track/n4_rules.h"

#include "rules/track/tunnels.h"

/* The most that the UPF guide lets a session buffer. */
enum { USUAL_BUFFER_PACKETS = 255 };

struct n4_state *n4_state_new(struct sessions *sessions)
{
    return small_take(&sessions->memory, sizeof(struct n4_state));
}

void n4_state_free(struct sessions *sessions, struct n4_state *state)
{
    if (!state)
        return;
    LIST_EACH(rule, state->rules)
        small_give(&sessions->memory, rule->extras, sizeof *rule->extras);
    small_give(&sessions->memory, state->rules.items, state->rules.count * sizeof *state->rules.items);
    small_give(&sessions->memory, state, sizeof *state);
}

static bool has_path(const struct n4_rule *rule)
{
    return rule->kind == PFCP_PDR || rule->kind == PFCP_FAR || rule->kind == PFCP_ENDPOINT;
}

static struct pfcp_tunnel tunnel_of(const struct n4_rule *rule)
{
    struct pfcp_tunnel tunnel = {.is_given = has_path(rule)};
    if (!tunnel.is_given)
        return tunnel;
    struct reader ipv4 = reader_of((struct bytes){rule->path.ipv4, sizeof rule->path.ipv4});
    if (memcmp(rule->path.ipv4, "\0\0\0", sizeof rule->path.ipv4) != 0)
        tunnel.ipv4 = read_ipv4(&ipv4);
    if (rule->extras)
        tunnel.ipv6 = rule->extras->ipv6;
    tunnel.teid = rule->path.teid;
    tunnel.choose_id = rule->path.choose_id;
    tunnel.to_be_chosen = rule->is_to_be_chosen;
    return tunnel;
}

/* NULL without memory, which the ledger of loss hears of. */
static struct n4_rule_extras *obtain_extras(struct sessions *sessions, struct n4_rule *rule)
{
    if (!rule->extras)
        rule->extras = small_take(&sessions->memory, sizeof *rule->extras);
    return rule->extras;
}

static void set_tunnel(struct sessions *sessions, struct n4_rule *rule, const struct pfcp_tunnel *tunnel)
{
    memcpy(rule->path.ipv4, tunnel->ipv4.bytes + sizeof tunnel->ipv4 - sizeof rule->path.ipv4,
           sizeof rule->path.ipv4);
    rule->path.teid = tunnel->teid;
    rule->path.choose_id = tunnel->choose_id;
    rule->is_to_be_chosen = tunnel->to_be_chosen;
    if (address_is_set(&tunnel->ipv6) ? obtain_extras(sessions, rule) : rule->extras)
        rule->extras->ipv6 = tunnel->ipv6;
}

enum { URR_BITS = 16 };

static void set_urrs(struct sessions *sessions, struct n4_rule *rule, const struct pfcp_rule *change)
{
    bool all_fit = true;
    rule->path.urrs = 0;
    for (size_t i = 0; i < change->urr_count; i++)
        if ((all_fit &= change->urr_ids[i] < URR_BITS))
            rule->path.urrs |= (uint16_t)(1U << change->urr_ids[i]);
    if (all_fit ? rule->extras : obtain_extras(sessions, rule)) {
        memcpy(rule->extras->urr_ids, change->urr_ids, sizeof change->urr_ids);
        rule->extras->urr_count = change->urr_count;
    }
}

static bool counts_in(const struct n4_rule *pdr, uint32_t urr_id)
{
    for (size_t i = 0; pdr->extras && i < pdr->extras->urr_count; i++)
        if (pdr->extras->urr_ids[i] == urr_id)
            return true;
    return urr_id < URR_BITS && pdr->path.urrs >> urr_id & 1;
}

struct pfcp_rule n4_rule_as_change(const struct n4_rule *rule)
{
    return (struct pfcp_rule){.kind = rule->kind,
                              .id = rule->id,
                              .side = rule->side,
                              .tunnel = tunnel_of(rule),
                              .second_tunnel =
                                  rule->extras ? rule->extras->second_tunnel : (struct pfcp_tunnel){0},
                              .qfis = rule->qfis,
                              .far_id = has_path(rule) ? rule->path.far_id : 0,
                              .buffers = rule->buffers ? TRI_YES : TRI_NO,
                              .drops = rule->drops ? TRI_YES : TRI_NO,
                              .maximum = rule->kind == PFCP_QER ? rule->maximum : (struct bitrates){0},
                              .has_guarantee = rule->has_guarantee,
                              .buffer_packets = rule->buffer_packets};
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
    struct n4_rule *rules =
        of_kind < MOST_SESSION_ITEMS
            ? small_resize(&sessions->memory, state->rules.items, state->rules.count * sizeof *rules,
                           (state->rules.count + 1U) * sizeof *rules)
            : NULL;
    if (!rules) {
        sessions->run->counters->limit_hits[LIMIT_SESSION_ITEMS]++;
        return NULL;
    }
    state->rules.items = rules;
    struct n4_rule *rule = &rules[state->rules.count++];
    *rule = (struct n4_rule){.id = change->id, .kind = (uint8_t)change->kind};
    if (rule->kind == PFCP_URR)
        rule->usage.covers_all[UPLINK] = rule->usage.covers_all[DOWNLINK] = !state->is_established;
    return rule;
}

/* PDRs with one CHOOSE ID share a tunnel, and the UPF need name it for only one of them. */
static void share_chosen_tunnel(struct sessions *sessions, struct n4_state *state, struct n4_rule *rule)
{
    for (size_t i = 0; rule->path.choose_id && i < state->rules.count; i++) {
        struct n4_rule *other = &state->rules.items[i];
        if (!has_path(other) || other->path.choose_id != rule->path.choose_id ||
            other->is_to_be_chosen == rule->is_to_be_chosen)
            continue;
        struct pfcp_tunnel chosen = tunnel_of(other->is_to_be_chosen ? rule : other);
        set_tunnel(sessions, other->is_to_be_chosen ? other : rule, &chosen);
    }
}

static void update_path(struct sessions *sessions, struct n4_state *state, struct n4_rule *rule,
                        const struct pfcp_rule *change)
{
    if (change->far_id)
        rule->path.far_id = change->far_id;
    if (change->urr_count)
        set_urrs(sessions, rule, change);
    if (change->tunnel.is_given) {
        uint16_t choose_id = change->change == PFCP_CHOSEN ? rule->path.choose_id : change->tunnel.choose_id;
        bool joins_others = change->tunnel.choose_id && change->tunnel.choose_id != rule->path.choose_id;
        if (!change->tunnel.to_be_chosen || !rule->path.teid || joins_others)
            set_tunnel(sessions, rule, &change->tunnel);
        rule->path.choose_id = choose_id;
        share_chosen_tunnel(sessions, state, rule);
    }
    if (change->second_tunnel.is_given && obtain_extras(sessions, rule))
        rule->extras->second_tunnel = change->second_tunnel;
}

bool n4_rules_change(struct sessions *sessions, struct n4_state *state, const struct pfcp_rule *change)
{
    struct n4_rule *rule = n4_rules_find(state, change->kind, change->id);
    if (!rule && !(rule = add_rule(sessions, state, change)))
        return false;
    if (change->side)
        rule->side = (uint8_t)change->side;
    if (change->buffers)
        rule->buffers = change->buffers == TRI_YES;
    if (change->drops)
        rule->drops = change->drops == TRI_YES;
    rule->has_guarantee |= change->has_guarantee;
    if (change->buffer_packets)
        rule->buffer_packets = (uint8_t)change->buffer_packets;
    if (change->qfis || (change->kind == PFCP_PDR && change->side))
        rule->qfis = change->qfis; /* a new PDI replaces the old one whole */
    if (has_path(rule))
        update_path(sessions, state, rule, change);
    else if (rule->kind == PFCP_QER && (change->maximum.uplink || change->maximum.downlink))
        rule->maximum = change->maximum;
    return true;
}

/* The last rule takes its place. False without memory. */
static bool remove_rule(struct sessions *sessions, struct n4_state *state, struct n4_rule *rule)
{
    size_t place = (size_t)(rule - state->rules.items), size = state->rules.count * sizeof *rule;
    struct n4_rule removed = *rule, last = state->rules.items[state->rules.count - 1];
    struct n4_rule *rules = small_resize(&sessions->memory, state->rules.items, size, size - sizeof *rule);
    if (!rules && state->rules.count > 1)
        return false;
    state->rules.items = rules;
    if (place < --state->rules.count && rules)
        rules[place] = last;
    small_give(&sessions->memory, removed.extras, sizeof *removed.extras);
    return true;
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
        urr->usage.covers_all[pdr->side == PFCP_SIDE_CORE] &= counts_in(pdr, urr->id);
        has_pdr[pdr->side == PFCP_SIDE_CORE] = true;
    }
    for (int direction = UPLINK; direction <= DOWNLINK; direction++)
        urr->usage.covers_all[direction] &= has_pdr[direction];
}

void n4_rules_apply(struct sessions *sessions, struct session_context *context, const struct pfcp_rule *rules,
                    size_t count)
{
    struct n4_state *state = context->n4;
    /* Removals first, since a message may remove a rule and create it anew. */
    for (size_t i = 0; i < count; i++) {
        struct n4_rule *rule =
            rules[i].change == PFCP_REMOVE ? n4_rules_find(state, rules[i].kind, rules[i].id) : NULL;
        if (rule && !remove_rule(sessions, state, rule))
            context_note_partial(context);
    }
    for (size_t i = 0; i < count; i++)
        if (rules[i].change != PFCP_REMOVE && !n4_rules_change(sessions, state, &rules[i]))
            context_note_partial(context);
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
    if (rule->kind == PFCP_FAR || !has_path(rule) || rule->path.teid != key->teid)
        return false;
    struct pfcp_tunnel tunnel = tunnel_of(rule);
    return address_equal(&tunnel.ipv4, &key->address) || address_equal(&tunnel.ipv6, &key->address);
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
    return pdr->path.far_id ? n4_rules_find(state, PFCP_FAR, pdr->path.far_id - 1) : NULL;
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
        if (rule->kind != PFCP_FAR || rule->path.teid != key->teid)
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
    struct tunnel *tunnel = tunnels_find(sessions, &ref->key);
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
    const struct tunnel *tunnel = rule->kind != PFCP_FAR && key.teid ? tunnels_find(sessions, &key) : NULL;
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
    for (int family = 0; family < 2; family++) {
        const struct address *address = family ? &tunnel->ipv6 : &tunnel->ipv4;
        if (!address_is_set(address) || address_is_link_scope(address))
            continue;
        ref.key = (struct tunnel_key){*address, tunnel->teid};
        bool is_there = false;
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
        if (!has_path(rule))
            continue;
        struct pfcp_tunnel tunnel = tunnel_of(rule);
        want(&wanted, &tunnel, rule->kind, is_forwarding(context->n4, rule) ? PFCP_SIDE_OTHER : rule->side);
        if (rule->extras)
            want(&wanted, &rule->extras->second_tunnel, rule->kind, PFCP_SIDE_OTHER);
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
