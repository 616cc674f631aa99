#include "rules/track/tunnels.h"

#include "rules/track/loss.h"
#include "rules/track/n4_rules.h"
#include "rules/track/session_join.h"

#define OVERTAKING_TIME (2 * SECOND)
#define AWAITS_ANSWER                                                                                        \
    UINT32_MAX /* in place of a generation: the claim is made again with the next message                    \
                */

void *session_list_grow(struct sessions *sessions, void *items, size_t count, size_t item_size)
{
    void *grown = count < MOST_SESSION_ITEMS
                      ? small_resize(&sessions->memory, items, count * item_size, (count + 1) * item_size)
                      : NULL;
    sessions->run->counters->limit_hits[LIMIT_SESSION_ITEMS] += count >= MOST_SESSION_ITEMS;
    return grown;
}

struct tunnel *tunnels_find(const struct sessions *sessions, const struct tunnel_key *key)
{
    uint64_t hash = hash_keyed(key, sizeof *key);
    INDEX_EACH(slot, &sessions->tunnels, hash)
        if (memcmp(slot->object, key, sizeof *key) == 0)
            return slot->object;
    return NULL;
}

struct tunnel *tunnels_add(struct sessions *sessions, const struct tunnel_key *key)
{
    struct tunnel *tunnel = small_take(&sessions->memory, sizeof *tunnel);
    if (!tunnel || !index_add(&sessions->tunnels, hash_keyed(key, sizeof *key), tunnel)) {
        small_give(&sessions->memory, tunnel, sizeof *tunnel);
        return NULL;
    }
    tunnel->key = *key;
    sessions->tunnel_changes++;
    return tunnel;
}

void tunnels_remove(struct sessions *sessions, struct tunnel *tunnel)
{
    if (!sessions->is_clearing)
        index_remove(&sessions->tunnels, hash_keyed(&tunnel->key, sizeof tunnel->key), tunnel);
    small_give(&sessions->memory, tunnel, sizeof *tunnel);
    sessions->tunnel_changes++;
}

bool tunnel_is_in_core(const struct tunnel *tunnel)
{
    if (tunnel->direction == DIRECTION_UNKNOWN)
        return false;
    return tunnel->roles & TUNNEL_N16 ||
           tunnel->roles & (tunnel->direction == UPLINK ? TUNNEL_SENT_TO : TUNNEL_OWNED) ||
           tunnel->crosses_border;
}

const char *tunnel_interface(const struct tunnel *tunnel)
{
    if (tunnel->bearer)
        return tunnel->session->context_kinds & 1U << CONTEXT_S8 ? "S8-U" : "Gp-U";
    return tunnel_is_in_core(tunnel) ? "N9" : tunnel->direction == DIRECTION_UNKNOWN ? "GTP-U" : "N3";
}

const struct network *tunnel_feeding_network(const struct networks *networks, const struct tunnel *tunnel)
{
    const struct roaming *roaming = tunnel->session->roaming;
    if (tunnel->direction == DIRECTION_UNKNOWN)
        return NULL;
    const struct network *from = tunnel->direction == UPLINK ? roaming->visited : roaming->home,
                         *to = tunnel->direction == UPLINK ? roaming->home : roaming->visited;
    if (tunnel->roles & TUNNEL_N16 ||
        (to && to != networks->own && network_is_reached_at(to, &tunnel->key.address)))
        return from;
    /* The operator's end of N9 is known by the other direction's going to the partner, from an address that
     * faces it. */
    for (const struct tunnel *other = tunnel->session->tunnels; other && from && to && to == networks->own;
         other = other->next)
        if (other->direction == !tunnel->direction && network_is_reached_at(from, &other->key.address) &&
            tunnel->roles == TUNNEL_OWNED && network_has_address(to, &tunnel->key.address))
            return from;
    return NULL;
}

const struct session_context *tunnel_owner(const struct tunnel *tunnel)
{
    for (const struct session_context *context = tunnel->session->contexts; context; context = context->next)
        for (size_t i = 0; i < context->refs.count; i++)
            if (context->refs.items[i].role == TUNNEL_OWNED &&
                context->refs.items[i].generation == tunnel->generation)
                return context;
    return NULL;
}

/* A handset makes a new radio tunnel each time it wakes, so past the limit the oldest records make room. */
void tunnel_record(struct sessions *sessions, struct session *session, const struct tunnel *tunnel)
{
    struct session_extras *extras = session_obtain_extras(sessions, session);
    if (!extras)
        return;
    struct tunnel *past = extras->past_tunnels.items;
    if (extras->past_tunnels.count == MOST_SESSION_ITEMS)
        memmove(past, past + 1, --extras->past_tunnels.count * sizeof *past);
    else if (!(past = session_list_grow(sessions, past, extras->past_tunnels.count, sizeof *past)))
        return;
    extras->past_tunnels.items = past;
    past += extras->past_tunnels.count++;
    *past = *tunnel;
    past->is_past = true;
    past->session = session;
}

const struct tunnel *session_next_tunnel(const struct session *session, const struct tunnel *tunnel)
{
    if (tunnel && !tunnel->is_past)
        return tunnel->next;
    size_t place = tunnel ? (size_t)(tunnel - session_extras(session)->past_tunnels.items) + 1 : 0;
    return place < session_extras(session)->past_tunnels.count
               ? &session_extras(session)->past_tunnels.items[place]
               : session->tunnels;
}

struct tunnel *tunnels_find_generation(const struct sessions *sessions, uint64_t session_id,
                                       uint32_t generation, const struct tunnel_key *key)
{
    struct tunnel *tunnel = tunnels_find(sessions, key);
    if (tunnel && tunnel->generation == generation)
        return tunnel;
    const struct session *session = table_find(&sessions->all, &session_id);
    for (size_t i = 0; session && i < session_extras(session)->past_tunnels.count; i++)
        if (session_extras(session)->past_tunnels.items[i].generation == generation)
            return &session_extras(session)->past_tunnels.items[i];
    return NULL;
}

/* Takes a tunnel out of the table; its session keeps a record of it. */
static void tunnel_retire(struct sessions *sessions, struct tunnel *tunnel)
{
    struct tunnel **link = &tunnel->session->tunnels;
    while (*link != tunnel)
        link = &(*link)->next;
    *link = tunnel->next;
    tunnel_record(sessions, tunnel->session, tunnel);
    tunnels_remove(sessions, tunnel);
}

/* The list is oldest first. Released tunnels past a few make room for the new one. */
static void append(struct sessions *sessions, struct session *session, struct tunnel *tunnel)
{
    enum { MOST_RELEASED = 16 };
    struct tunnel **end = &session->tunnels, *oldest_released = NULL;
    size_t released = 0;
    for (; *end; end = &(*end)->next)
        if ((*end)->released && released++ == 0)
            oldest_released = *end;
    *end = tunnel;
    tunnel->next = NULL;
    tunnel->session = session;
    if (released > MOST_RELEASED)
        tunnel_retire(sessions, oldest_released);
}

void tunnels_move(struct sessions *sessions, struct session *from, struct session *to)
{
    for (size_t i = 0; i < session_extras(from)->past_tunnels.count; i++)
        tunnel_record(sessions, to, &session_extras(from)->past_tunnels.items[i]);
    for (struct tunnel *tunnel; (tunnel = from->tunnels);) {
        from->tunnels = tunnel->next;
        tunnel->is_settled = tunnel->is_metered = false;
        append(sessions, to, tunnel);
    }
}

static size_t count_contexts(const struct session *session)
{
    size_t count = 0;
    for (const struct session_context *context = session->contexts; context; context = context->next)
        count++;
    return count;
}

uint32_t session_user_mark(const struct session *session, bool is_ipv4)
{
    const struct prefix *own = is_ipv4 ? &session->ue.ipv4 : &session->ue.ipv6;
    if (own->length)
        return user_mark(&own->address);
    for (const struct tunnel *tunnel = NULL; (tunnel = session_next_tunnel(session, tunnel));)
        if (tunnel->user > USER_UNPROVEN && (tunnel->user & 1) == is_ipv4)
            return tunnel->user;
    return 0;
}

enum tristate sessions_have_same_user(const struct session *a, const struct session *b)
{
    if (session_has_imsi(a) && session_has_imsi(b))
        return strcmp(a->identity, b->identity) == 0 ? TRI_YES : TRI_NO;
    const struct address *first = &a->ue.ipv4.address, *second = &b->ue.ipv4.address;
    if (address_is_set(first) && address_is_set(second))
        return session_routes_address(a, second) || session_routes_address(b, first) ? TRI_YES : TRI_NO;
    for (int is_ipv4 = true; is_ipv4 >= 0; is_ipv4--) {
        uint32_t mark = session_user_mark(a, is_ipv4), other = mark ? session_user_mark(b, is_ipv4) : 0;
        if (other)
            return mark == other                                                        ? TRI_YES
                   : session_extras(a)->routes.count || session_extras(b)->routes.count ? TRI_UNKNOWN
                                                                                        : TRI_NO;
    }
    return TRI_UNKNOWN;
}

/* A request for a new session names a tunnel that some UE is already using. Only the address in the answer
 * shows whether that is the same UE. */
static bool must_await_answer(const struct tunnel *tunnel, const struct session *session, uint8_t role)
{
    const struct session *owner = tunnel->session;
    return role == TUNNEL_N16 && !(tunnel->roles & role) && !tunnel->released && owner != session &&
           !session->was_established && !session->ue.ipv4.length && !session->ue.ipv6.length &&
           (session_user_mark(owner, true) || session_user_mark(owner, false)) &&
           sessions_have_same_user(owner, session) == TRI_UNKNOWN;
}

/* After a UPF's restart, the SMF sets each session up again and tells the UPF its old tunnels
 * (TS 23.007 17.1A). */
static bool is_restored(const struct tunnel *tunnel, const struct session_context *claimant)
{
    const struct session *owner = tunnel->session;
    if (!owner->has_lost_n4 || !claimant->n4 || claimant->n4->is_established)
        return false;
    return claimant->n4->is_restoration ||
           (owner->awaits_restoration && !tunnel->released && !session_is_ending(owner));
}

/* When the UPF changes, the old and the new one send to the same tunnel of the anchor. */
static bool is_shared_uplink(const struct tunnel *tunnel, const struct session *session,
                             const struct tunnel_ref *ref)
{
    const struct address *ue = &session->ue.ipv4.address, *owners_ue = &tunnel->session->ue.ipv4.address;
    return !session_is_ending(tunnel->session) && !(tunnel->roles & TUNNEL_N16) && ref->direction == UPLINK &&
           tunnel->direction == UPLINK &&
           (!address_is_set(ue) || !address_is_set(owners_ue) || address_equal(ue, owners_ue));
}

/* It has been silent since its release was asked for, or while the tap may have missed that. */
static bool may_have_ended(const struct run *run, const struct session *session)
{
    struct loss_span silence = {session->last_seen, run->now};
    return run->sent_at - session->last_seen > OVERTAKING_TIME &&
           (session_is_ending(session) || (!session->was_established && loss_anywhere(run, silence)) ||
            (session->control.scope && loss_within(run, session->control.scope, silence)) ||
            (session->n4.scope && loss_within(run, session->n4.scope, silence)));
}

/* Each role names a tunnel once, so a role that comes again means that the TEID was given out again. Any
 * number of UPFs may send to a tunnel, but that alone does not tie them: a radio node reuses its TEIDs. */
static bool is_same_tunnel(const struct run *run, const struct tunnel *tunnel,
                           const struct session_context *claimant, const struct tunnel_ref *ref)
{
    const struct session *owner = tunnel->session, *session = claimant->session;
    uint8_t role = ref->role;
    if (owner == session)
        return !tunnel->released || role != TUNNEL_OWNED || owner->awaits_restoration;
    enum tristate is_same = sessions_have_same_user(owner, session);
    if (is_same == TRI_NO || count_contexts(owner) >= MOST_SESSION_ITEMS)
        return false;
    if (is_restored(tunnel, claimant))
        return true;
    if (tunnel->released > run->sent_at && role == TUNNEL_N16 && !(tunnel->roles & role))
        return true; /* the message was held back, and the session has ended on N4 since */
    if (tunnel->released ||
        (is_same != TRI_YES && ((owner->has_lost_n4 && claimant->n4) || may_have_ended(run, owner))))
        return false;
    if (role == TUNNEL_OWNED && is_same != TRI_YES && !claimant->is_partial && tunnel->volume.packets &&
        claimant->created - tunnel->created > 2 * OVERTAKING_TIME)
        return false; /* a new PFCP session is given a TEID that was long in use */
    if (role == TUNNEL_SENT_TO)
        return tunnel->naming_refs > 0 || is_shared_uplink(tunnel, session, ref);
    return !(tunnel->roles & role) && (tunnel->naming_refs > 0 || tunnel->roles == TUNNEL_SENT_TO);
}

/* On N4 alone, the address that the UPF sends to shows the partner. */
static void learn_partner(struct sessions *sessions, const struct tunnel *tunnel, const struct address *upf)
{
    const struct network *far = networks_by_address(sessions->run->networks, &tunnel->key.address);
    if (far && far != sessions->run->networks->own &&
        far != networks_by_address(sessions->run->networks, upf) && tunnel->direction != DIRECTION_UNKNOWN)
        session_set_roaming(sessions, tunnel->session,
                            roaming_across(sessions->run->networks, sessions->run->networks->own, far,
                                           tunnel->direction == UPLINK));
}

static uint32_t user_of(const struct tunnel *tunnel)
{
    const struct ue_addresses *ue = &tunnel->session->ue;
    if (tunnel->user > USER_UNPROVEN)
        return tunnel->user;
    return ue->ipv4.length   ? user_mark(&ue->ipv4.address)
           : ue->ipv6.length ? user_mark(&ue->ipv6.address)
                             : tunnel->previous_user;
}

static void claim(struct sessions *sessions, struct session_context *context, struct tunnel_ref *ref)
{
    struct tunnel *tunnel = tunnels_find(sessions, &ref->key);
    if (tunnel && tunnel->session != context->session &&
        (tunnel->created - sessions->run->sent_at > OVERTAKING_TIME ||
         (tunnel->previous_ended > sessions->run->sent_at && tunnel->created > sessions->run->sent_at)))
        return; /* the message was held back, and the TEID has been given out again since */
    if (tunnel && must_await_answer(tunnel, context->session, ref->role)) {
        ref->generation = AWAITS_ANSWER;
        return;
    }
    if (tunnel && is_same_tunnel(sessions->run, tunnel, context, ref)) {
        if (sessions_join(sessions, tunnel->session, context->session)->has_lost_n4 &&
            tunnel->released > sessions->run->sent_at)
            context_end_soon(sessions, context, "deleted on N4");
    } else {
        nanos previous_ended = tunnel ? tunnel->released : 0;
        uint32_t previous_user = tunnel && tunnel->session != context->session ? user_of(tunnel) : 0;
        if (tunnel)
            sessions->events.on_tunnel_reused(sessions->events.owner, tunnel,
                                              ref->role == TUNNEL_OWNED ? context : NULL);
        if (tunnel && !tunnel->released)
            tunnel->released = sessions->run->now;
        if (tunnel)
            tunnel_retire(sessions, tunnel);
        if (!(tunnel = tunnels_add(sessions, &ref->key)))
            return;
        tunnel->generation = ++sessions->generation;
        tunnel->created = sessions->run->sent_at;
        tunnel->previous_user = previous_user;
        tunnel->previous_ended = previous_ended;
        tunnel->direction = DIRECTION_UNKNOWN;
        append(sessions, context->session, tunnel);
    }
    if (tunnel->direction == DIRECTION_UNKNOWN || ref->role > TUNNEL_OWNED)
        tunnel->direction = ref->direction;
    if (ref->bearer)
        tunnel->bearer = ref->bearer;
    tunnel->roles |= ref->role;
    if (!sessions->run->networks->own &&
        (tunnel->roles & (TUNNEL_N16 | TUNNEL_OWNED)) == (TUNNEL_N16 | TUNNEL_OWNED))
        networks_note_n4(tunnel->direction == UPLINK ? tunnel->session->roaming->home
                                                     : tunnel->session->roaming->visited);
    tunnel->refs++;
    if (ref->role != TUNNEL_SENT_TO)
        tunnel->naming_refs++;
    tunnel->released = 0;
    tunnel->is_excused = false;
    tunnel->is_settled = false;
    if (ref->role == TUNNEL_SENT_TO && !context->session->roaming->partner)
        learn_partner(sessions, tunnel, &context->nodes[NODE_UPF]);
    ref->generation = tunnel->generation;
    sessions->events.on_tunnel_claimed(sessions->events.owner, tunnel);
}

static void release(struct sessions *sessions, const struct session_context *context,
                    const struct tunnel_ref *ref)
{
    struct tunnel *tunnel = tunnels_find(sessions, &ref->key);
    if (!tunnel || tunnel->generation != ref->generation)
        return;
    if (ref->role != TUNNEL_SENT_TO)
        tunnel->naming_refs--;
    if (--tunnel->refs)
        return;
    tunnel->released = sessions->run->now;
    tunnel->is_excused = context->is_superseded || context->session->awaits_restoration;
}

static const struct tunnel_ref *find_ref(const struct tunnel_ref *ref, const struct tunnel_ref *refs,
                                         size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (refs[i].role == ref->role && memcmp(&refs[i].key, &ref->key, sizeof ref->key) == 0)
            return &refs[i];
    return NULL;
}

/* A rule's direction may show only once the rules around it are known. */
static void redirect(struct sessions *sessions, struct tunnel_ref *ref, uint8_t direction)
{
    struct tunnel *tunnel = ref->direction == direction ? NULL : tunnels_find(sessions, &ref->key);
    ref->direction = direction;
    if (!tunnel || tunnel->generation != ref->generation || tunnel->roles & TUNNEL_N16)
        return;
    tunnel->direction = direction;
    tunnel->is_settled = tunnel->is_metered = false;
}

static void give_bearer(struct sessions *sessions, struct tunnel_ref *ref, uint8_t bearer)
{
    struct tunnel *tunnel = ref->bearer == bearer ? NULL : tunnels_find(sessions, &ref->key);
    ref->bearer = bearer;
    if (tunnel && tunnel->generation == ref->generation)
        tunnel->bearer = bearer;
}

/* Without memory the places stay, and refer to no tunnel. */
static void shorten_refs(struct sessions *sessions, struct session_context *context, size_t count)
{
    size_t size = sizeof *context->refs.items;
    if (count == context->refs.count)
        return;
    struct tunnel_ref *refs =
        small_resize(&sessions->memory, context->refs.items, context->refs.count * size, count * size);
    if (count && !refs) {
        memset(context->refs.items + count, 0, (context->refs.count - count) * size);
        return;
    }
    context->refs.items = refs;
    context->refs.count = (uint16_t)count;
}

void context_set_tunnels(struct sessions *sessions, struct session_context *context,
                         const struct tunnel_ref *wanted, size_t count)
{
    size_t kept = 0;
    sessions->events.on_changed(sessions->events.owner, context->session);
    for (size_t i = 0; i < context->refs.count; i++) {
        const struct tunnel_ref *still = find_ref(&context->refs.items[i], wanted, count);
        if (!still || context->refs.items[i].generation == AWAITS_ANSWER) {
            release(sessions, context, &context->refs.items[i]);
            continue;
        }
        redirect(sessions, &context->refs.items[i], still->direction);
        give_bearer(sessions, &context->refs.items[i], still->bearer);
        context->refs.items[kept++] = context->refs.items[i];
    }
    shorten_refs(sessions, context, kept);
    for (size_t i = 0; i < count; i++) {
        if (find_ref(&wanted[i], context->refs.items, context->refs.count))
            continue;
        struct tunnel_ref *refs =
            session_list_grow(sessions, context->refs.items, context->refs.count, sizeof *refs);
        if (!refs)
            return;
        context->refs.items = refs;
        refs[context->refs.count] = wanted[i];
        refs[context->refs.count].generation = 0;
        claim(sessions, context, &refs[context->refs.count++]);
    }
}
