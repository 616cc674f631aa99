#include "rules/tunnels.h"

#include "base/memory.h"
#include "rules/check_pfcp.h"
#include "rules/crossing.h"
#include "rules/n4_rules.h"
#include "rules/state.h"
#include "rules/user_plane.h"

void *session_list_grow(struct engine *engine, void *items, size_t count, size_t item_size)
{
    void *grown = count < MOST_SESSION_ITEMS ? memory_resize(items, (count + 1) * item_size) : NULL;
    engine->counters->limit_hits[LIMIT_SESSION_ITEMS] += count >= MOST_SESSION_ITEMS;
    return grown;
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
        return tunnel->session->leg_kinds & 1U << LEG_S8 ? "S8-U" : "Gp-U";
    return tunnel_is_in_core(tunnel) ? "N9" : tunnel->direction == DIRECTION_UNKNOWN ? "GTP-U" : "N3";
}

const struct network *tunnel_feeding_network(const struct engine *engine, const struct tunnel *tunnel)
{
    const struct roaming *roaming = &tunnel->session->roaming;
    if (tunnel->direction == DIRECTION_UNKNOWN)
        return NULL;
    const struct network *from = tunnel->direction == UPLINK ? roaming->visited : roaming->home,
                         *to = tunnel->direction == UPLINK ? roaming->home : roaming->visited;
    if (tunnel->roles & TUNNEL_N16 ||
        (to && to != engine->own && network_has_address(to, &tunnel->key.address)))
        return from;
    /* The operator's end of N9 is known by the other direction's going to the partner, from an address that
     * faces it. */
    for (const struct tunnel *other = tunnel->session->tunnels; other && from && to && to == engine->own;
         other = other->next)
        if (other->direction == !tunnel->direction && network_has_address(from, &other->key.address) &&
            tunnel->roles == TUNNEL_OWNED && network_has_address(to, &tunnel->key.address))
            return from;
    return NULL;
}

const struct leg *tunnel_owner(const struct tunnel *tunnel)
{
    for (const struct leg *leg = tunnel->session->legs; leg; leg = leg->next)
        for (size_t i = 0; i < leg->holds.count; i++)
            if (leg->holds.items[i].role == TUNNEL_OWNED &&
                leg->holds.items[i].generation == tunnel->generation)
                return leg;
    return NULL;
}

/* A handset makes a new radio tunnel each time it wakes, so past the limit the oldest records make room. */
void tunnel_record(struct engine *engine, struct session *session, const struct tunnel *tunnel)
{
    struct tunnel *past = session->past_tunnels.items;
    if (session->past_tunnels.count == MOST_SESSION_ITEMS)
        memmove(past, past + 1, --session->past_tunnels.count * sizeof *past);
    past = session_list_grow(engine, past, session->past_tunnels.count, sizeof *past);
    if (!past)
        return;
    past[session->past_tunnels.count] = *tunnel;
    past[session->past_tunnels.count].is_past = true;
    past[session->past_tunnels.count++].session = session;
    session->past_tunnels.items = past;
}

const struct tunnel *session_next_tunnel(const struct session *session, const struct tunnel *tunnel)
{
    if (tunnel && !tunnel->is_past)
        return tunnel->next;
    size_t place = tunnel ? (size_t)(tunnel - session->past_tunnels.items) + 1 : 0;
    return place < session->past_tunnels.count ? &session->past_tunnels.items[place] : session->tunnels;
}

/* Takes a tunnel out of the table; its session keeps a record of it. */
static void tunnel_retire(struct engine *engine, struct tunnel *tunnel)
{
    struct tunnel **link = &tunnel->session->tunnels;
    while (*link != tunnel)
        link = &(*link)->next;
    *link = tunnel->next;
    tunnel_record(engine, tunnel->session, tunnel);
    table_remove(&engine->sessions.tunnels, tunnel);
}

/* The list is oldest first. Released tunnels past a few make room for the new one. */
static void append(struct engine *engine, struct session *session, struct tunnel *tunnel)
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
        tunnel_retire(engine, oldest_released);
}

void tunnels_move(struct engine *engine, struct session *from, struct session *to)
{
    for (size_t i = 0; i < from->past_tunnels.count; i++)
        tunnel_record(engine, to, &from->past_tunnels.items[i]);
    for (struct tunnel *tunnel; (tunnel = from->tunnels);) {
        from->tunnels = tunnel->next;
        tunnel->is_settled = tunnel->is_metered = false;
        append(engine, to, tunnel);
    }
}

static size_t count_legs(const struct session *session)
{
    size_t count = 0;
    for (const struct leg *leg = session->legs; leg; leg = leg->next)
        count++;
    return count;
}

/* When the UPF changes, the old and the new one send to the same tunnel of the anchor. */
static bool is_shared_uplink(const struct tunnel *tunnel, const struct session *session,
                             const struct hold *hold)
{
    const struct address *ue = &session->ue.ipv4.address, *owners_ue = &tunnel->session->ue.ipv4.address;
    return !session_is_ending(tunnel->session) && hold->direction == UPLINK && tunnel->direction == UPLINK &&
           (!address_is_set(ue) || !address_is_set(owners_ue) || address_equal(ue, owners_ue));
}

/* Each role names a tunnel once, so a role that comes again means that the TEID was given out again. Any
 * number of UPFs may send to a tunnel, but that alone does not tie them: a radio node reuses its TEIDs. */
static bool is_same_tunnel(const struct tunnel *tunnel, const struct session *session,
                           const struct hold *hold)
{
    const struct session *owner = tunnel->session;
    uint8_t role = hold->role;
    if (owner == session)
        return !tunnel->released || role != TUNNEL_OWNED;
    bool subscribers_differ = subscriber_imsi(&owner->subscriber).size &&
                              subscriber_imsi(&session->subscriber).size &&
                              !subscriber_equal(&owner->subscriber, &session->subscriber);
    if (tunnel->released || subscribers_differ || count_legs(owner) >= MOST_SESSION_ITEMS)
        return false;
    if (role == TUNNEL_SENT_TO)
        return tunnel->naming_holds > 0 || is_shared_uplink(tunnel, session, hold);
    return !(tunnel->roles & role) && (tunnel->naming_holds > 0 || tunnel->roles == TUNNEL_SENT_TO);
}

/* On N4 alone, the address that the UPF sends to shows the partner. */
static void learn_partner(struct engine *engine, const struct tunnel *tunnel, const struct address *upf)
{
    const struct network *far = networks_by_address(&engine->networks, &tunnel->key.address);
    if (far && far != engine->own && far != networks_by_address(&engine->networks, upf) &&
        tunnel->direction != DIRECTION_UNKNOWN)
        tunnel->session->roaming = roaming_across(engine, engine->own, far, tunnel->direction == UPLINK);
}

static void claim(struct engine *engine, struct leg *leg, struct hold *hold)
{
    struct tunnel *tunnel = table_find(&engine->sessions.tunnels, &hold->key);
    if (tunnel && is_same_tunnel(tunnel, leg->session, hold)) {
        sessions_join(engine, tunnel->session, leg->session);
    } else {
        if (tunnel && hold->role == TUNNEL_OWNED)
            check_teid_collision(engine, tunnel, leg);
        if (tunnel && !tunnel->released)
            tunnel->released = engine->now;
        if (tunnel)
            tunnel_retire(engine, tunnel);
        if (!(tunnel = table_add(&engine->sessions.tunnels, &hold->key, engine->now)))
            return;
        tunnel->generation = ++engine->sessions.generation;
        tunnel->created = engine->now;
        tunnel->direction = DIRECTION_UNKNOWN;
        append(engine, leg->session, tunnel);
    }
    if (tunnel->direction == DIRECTION_UNKNOWN || hold->role > TUNNEL_OWNED)
        tunnel->direction = hold->direction;
    if (hold->bearer)
        tunnel->bearer = hold->bearer;
    tunnel->roles |= hold->role;
    tunnel->holds++;
    if (hold->role != TUNNEL_SENT_TO)
        tunnel->naming_holds++;
    tunnel->released = 0;
    tunnel->is_settled = false;
    if (hold->role == TUNNEL_SENT_TO && !leg->session->roaming.partner)
        learn_partner(engine, tunnel, &leg->n4->upf);
    hold->generation = tunnel->generation;
    user_plane_adopt_suspects(engine, tunnel);
}

static void release(struct engine *engine, const struct hold *hold)
{
    struct tunnel *tunnel = table_find(&engine->sessions.tunnels, &hold->key);
    if (!tunnel || tunnel->generation != hold->generation)
        return;
    if (hold->role != TUNNEL_SENT_TO)
        tunnel->naming_holds--;
    if (--tunnel->holds == 0)
        tunnel->released = engine->now;
}

static const struct hold *find_hold(const struct hold *hold, const struct hold *holds, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (holds[i].role == hold->role && memcmp(&holds[i].key, &hold->key, sizeof hold->key) == 0)
            return &holds[i];
    return NULL;
}

/* A rule's direction may show only once the rules around it are known. */
static void redirect(struct engine *engine, struct hold *hold, uint8_t direction)
{
    struct tunnel *tunnel =
        hold->direction == direction ? NULL : table_find(&engine->sessions.tunnels, &hold->key);
    hold->direction = direction;
    if (!tunnel || tunnel->generation != hold->generation || tunnel->roles & TUNNEL_N16)
        return;
    tunnel->direction = direction;
    tunnel->is_settled = tunnel->is_metered = false;
}

static void give_bearer(struct engine *engine, struct hold *hold, uint8_t bearer)
{
    struct tunnel *tunnel = hold->bearer == bearer ? NULL : table_find(&engine->sessions.tunnels, &hold->key);
    hold->bearer = bearer;
    if (tunnel && tunnel->generation == hold->generation)
        tunnel->bearer = bearer;
}

void leg_set_tunnels(struct engine *engine, struct leg *leg, const struct hold *wanted, size_t count)
{
    size_t kept = 0;
    live_note_session(engine, leg->session);
    for (size_t i = 0; i < leg->holds.count; i++) {
        const struct hold *still = find_hold(&leg->holds.items[i], wanted, count);
        if (!still) {
            release(engine, &leg->holds.items[i]);
            continue;
        }
        redirect(engine, &leg->holds.items[i], still->direction);
        give_bearer(engine, &leg->holds.items[i], still->bearer);
        leg->holds.items[kept++] = leg->holds.items[i];
    }
    leg->holds.count = kept;
    for (size_t i = 0; i < count; i++) {
        if (find_hold(&wanted[i], leg->holds.items, leg->holds.count))
            continue;
        struct hold *holds = session_list_grow(engine, leg->holds.items, leg->holds.count, sizeof *holds);
        if (!holds)
            return;
        leg->holds.items = holds;
        holds[leg->holds.count] = wanted[i];
        holds[leg->holds.count].generation = 0;
        claim(engine, leg, &holds[leg->holds.count++]);
    }
}
