#include "rules/track/unmatched.h"

#include "rules/track/certainty.h"
#include "rules/track/metering.h"
#include "rules/track/user_packet.h"

static struct tunnel *tunnel_of(const struct unmatched *unmatched, const struct waiting_packets *waiting,
                                uint32_t generation)
{
    return generation ? tunnels_find_generation(unmatched->sessions, waiting->session_id, generation,
                                                &waiting->key.tunnel)
                      : NULL;
}

static enum user_fit fit_of(const struct tunnel *tunnel, const struct waiting_packets *waiting)
{
    struct packet packet = {.ends = {.src = waiting->inner[UPLINK], .dst = waiting->inner[DOWNLINK]}};
    return address_is_set(&packet.ends.src) ? user_packet_fit(tunnel, &packet, waiting->frame->time)
                                            : USER_FITS;
}

/* The tunnel that was set up just after them, unless they are of another UE. */
static struct tunnel *adopter_of(const struct unmatched *unmatched, const struct waiting_packets *waiting)
{
    struct tunnel *tunnel = waiting->adopter
                                ? tunnels_find_generation(unmatched->sessions, waiting->adopter_session,
                                                          waiting->adopter, &waiting->key.tunnel)
                                : NULL;
    return tunnel && (fit_of(tunnel, waiting) <= USER_NEW || waiting->key.kind == UNMATCHED_UNKNOWN) ? tunnel
                                                                                                     : NULL;
}

static struct tunnel *owner_by_address(const struct unmatched *unmatched,
                                       const struct waiting_packets *waiting)
{
    if (waiting->key.kind == UNMATCHED_RELEASED || !address_is_set(&waiting->inner[UPLINK]))
        return NULL;
    return teid_owners_find(&unmatched->owners, &waiting->key.tunnel, waiting->inner, waiting->frame->time);
}

/* A request to release or to replace it has had no answer so far. */
static bool may_be_given_up(const struct tunnel *tunnel)
{
    for (const struct tunnel *later = tunnel->released ? NULL : tunnel->next; later; later = later->next)
        if (!later->released && later->roles & tunnel->roles & TUNNEL_N16 &&
            later->direction == tunnel->direction && later->bearer == tunnel->bearer &&
            later->key.teid != tunnel->key.teid)
            return true;
    return session_is_ending(tunnel->session);
}

/* They came just before the tunnel's release, and the tap may have missed the TEID's next set-up. */
static bool may_be_of_next_owner(const struct run *run, const struct tunnel *tunnel, nanos time)
{
    return tunnel->released >= time && tunnel->released - time <= GRACE_TIME &&
           loss_anywhere(run, (struct loss_span){time, tunnel->released});
}

static bool is_unproven(const struct tunnel *tunnel)
{
    return tunnel->user <= USER_UNPROVEN && session_awaits_address(tunnel->session);
}

/* The loss of the session's own answer does not count, so the first moments are left out. */
static enum certainty first_packets_certainty(const struct run *run, const struct tunnel *tunnel, nanos time)
{
    return loss_certainty(run, tunnel->session->control.scope,
                          (struct loss_span){tunnel->created + FIRST_PACKET_TIME + 1, time});
}

static enum certainty weigh_with_reason(const struct unmatched *unmatched,
                                        const struct waiting_packets *waiting, const char **reason)
{
    const struct address *receiver = &waiting->key.tunnel.address;
    const struct tunnel *tunnel = tunnel_of(unmatched, waiting, waiting->generation);
    nanos time = waiting->frame->time;
    *reason = NULL;
    if (adopter_of(unmatched, waiting) || owner_by_address(unmatched, waiting) ||
        (!tunnel && unmatched->run->loss->assumes_complete))
        return CERTAIN;
    if (!tunnel)
        return node_certainty(unmatched->unseen, &waiting->src, receiver, time, reason);
    *reason = "the tap missed signalling, so the TEID may belong to another session";
    if (tunnel_was_taken(tunnel) || may_be_of_next_owner(unmatched->run, tunnel, time))
        return DOUBTFUL;
    enum certainty certainty = DOUBTFUL;
    if (waiting->key.kind == UNMATCHED_OTHER_UE && is_unproven(tunnel))
        certainty = first_packets_certainty(unmatched->run, tunnel, time);
    else if (!unseen_tunnels_may_explain(unmatched->unseen, &waiting->src, receiver, time))
        certainty = session_tunnels_certainty(unmatched->run, tunnel->session,
                                              (struct loss_span){waiting->since, time});
    return certainty != DOUBTFUL && waiting->key.kind == UNMATCHED_OTHER_UE && may_be_given_up(tunnel)
               ? DOUBTFUL_UNLESS_CONFIRMED
               : certainty;
}

static enum certainty weigh(void *owner, const struct waiting_packets *waiting)
{
    const char *reason = NULL;
    return weigh_with_reason(owner, waiting, &reason);
}

/* With `only_alike`, just the packets that have the first one's UE address. */
static void count_for(struct unmatched *unmatched, struct tunnel *tunnel,
                      const struct waiting_packets *waiting, bool only_alike)
{
    struct volume volume = {waiting->packets, waiting->bytes};
    if (only_alike && tunnel->direction != DIRECTION_UNKNOWN &&
        address_is_set(&waiting->inner[tunnel->direction])) {
        volume = (struct volume){waiting->alike[tunnel->direction].packets,
                                 waiting->alike[tunnel->direction].bytes};
        if (tunnel->user <= USER_UNPROVEN && !address_is_link_scope(&waiting->inner[tunnel->direction]))
            tunnel->user = user_mark(&waiting->inner[tunnel->direction]);
    }
    if (!tunnel->is_settled) {
        tunnel_settle(unmatched->sessions, unmatched->unseen->nodes, tunnel, &waiting->src);
        tunnel->is_settled = false; /* that source has yet to be checked */
    }
    tunnel_count(unmatched->sessions, tunnel, tunnel_flow(tunnel, waiting->qfi), volume,
                 waiting->frame->time);
    unmatched->sessions->events.on_changed(unmatched->sessions->events.owner, tunnel->session);
}

/* The visited network is not told of framed routes. But the home network sends an address down a tunnel only
 * if it routes it there, so an address that is used both ways is the UE's. */
static bool is_used_both_ways(const struct unmatched *unmatched, const struct tunnel *tunnel,
                              const struct waiting_packets *waiting)
{
    if (tunnel->direction == DIRECTION_UNKNOWN)
        return false;
    const struct address *ue = &waiting->inner[tunnel->direction];
    for (const struct tunnel *other = tunnel->session->tunnels; other; other = other->next) {
        const struct waiting_packets *back =
            other->direction == !tunnel->direction
                ? grace_find(&unmatched->lists[UNMATCHED_OTHER_UE], UNMATCHED_OTHER_UE, &other->key)
                : NULL;
        if (back && address_equal(&back->inner[other->direction], ue) &&
            address_equal(&back->inner[tunnel->direction], &waiting->inner[other->direction]))
            return true;
    }
    return false;
}

/* False if there is nothing to tell of. */
static bool settle_other_ue(struct unmatched *unmatched, struct tunnel *tunnel,
                            const struct waiting_packets *waiting, bool is_certain)
{
    enum user_fit fit = fit_of(tunnel, waiting);
    bool is_known = session_routes_address(tunnel->session, &waiting->inner[tunnel->direction != UPLINK]);
    if (is_known) { /* the signalling has come since */
        count_for(unmatched, tunnel, waiting, true);
        return false;
    }
    if ((fit == USER_PREVIOUS || (is_unproven(tunnel) && tunnel->user)) &&
        waiting->frame->time - tunnel->created <= OWNER_SLACK)
        return false; /* they may have been on their way to the TEID's last owner */
    if (!is_certain)
        return true;
    count_for(unmatched, tunnel, waiting, session_awaits_address(tunnel->session));
    const struct session *session = tunnel->session;
    bool has_address = session->ue.ipv4.length || session->ue.ipv6.length;
    if (fit <= USER_NEW || !has_address ||
        session->has_unknown_address[address_is_ipv4(&waiting->inner[UPLINK])]) {
        tunnel->previous_user = 0; /* the address has been given out again too */
        return false;
    }
    if (session->roaming->direction != ROAMING_INBOUND || !is_used_both_ways(unmatched, tunnel, waiting))
        return true;
    session_add_route(unmatched->sessions, tunnel->session,
                      (struct prefix){waiting->inner[tunnel->direction], 128});
    return false;
}

/* Where no signalling gives the UE's address, the session's own packets show it. */
static bool has_other_mark(const struct tunnel *tunnel, const struct waiting_packets *waiting)
{
    const struct address *ue = &waiting->inner[tunnel->direction != UPLINK];
    if (tunnel->direction == DIRECTION_UNKNOWN || !address_is_set(ue))
        return false;
    uint32_t known = session_user_mark(tunnel->session, address_is_ipv4(ue));
    return known && known != user_mark(ue);
}

static void on_end(void *owner, const struct waiting_packets *waiting, bool is_certain)
{
    struct unmatched *unmatched = owner;
    struct tunnel *tunnel = tunnel_of(unmatched, waiting, waiting->generation),
                  *adopter = adopter_of(unmatched, waiting);
    struct tunnel *by_address = owner_by_address(unmatched, waiting);
    if (by_address) {
        count_for(unmatched, by_address, waiting, true);
        return;
    }
    if (adopter) {
        if (fit_of(adopter, waiting) == USER_FITS && !has_other_mark(adopter, waiting))
            count_for(unmatched, adopter, waiting, true);
        return;
    }
    struct unmatched_packets packets = {
        .waiting = waiting, .kind = tunnel ? waiting->key.kind : UNMATCHED_UNKNOWN, .tunnel = tunnel};
    if (packets.kind == UNMATCHED_OTHER_UE && !settle_other_ue(unmatched, tunnel, waiting, is_certain))
        return;
    if (!is_certain) {
        weigh_with_reason(unmatched, waiting, &packets.doubt);
        unseen_tunnels_prolong_warm_up(unmatched->unseen, &waiting->key.tunnel.address);
    } else if (packets.kind == UNMATCHED_RELEASED && tunnel->is_excused) {
        packets.doubt = "a restart or a handover ended the tunnel, and the sender may not know that yet";
    }
    unmatched->events.on_unmatched(unmatched->events.owner, &packets);
}

void unmatched_init(struct unmatched *unmatched, struct sessions *sessions, struct unseen_tunnels *unseen,
                    struct unmatched_events events)
{
    *unmatched =
        (struct unmatched){.run = sessions->run, .sessions = sessions, .unseen = unseen, .events = events};
    teid_owners_init(&unmatched->owners, sessions);
    for (size_t kind = 0; kind < UNMATCHED_KINDS; kind++)
        grace_init(&unmatched->lists[kind], sessions->run, (struct grace_calls){unmatched, weigh, on_end});
}

/* Unless the receiver's own N4 is seen, it may have given the TEID to someone whose signalling is not. So the
 * packet must also come from the side that the old tunnel was for. */
static bool is_meant_for(const struct networks *networks, const struct g_pdu *pdu,
                         const struct tunnel *released)
{
    if (pdu->has_inner_ip && released->direction != DIRECTION_UNKNOWN &&
        user_packet_fit(released, &pdu->inner, pdu->frame.time) != USER_FITS)
        return false;
    const struct network *feeder = tunnel_feeding_network(networks, released);
    return released->roles & TUNNEL_OWNED || address_equal(&pdu->src, &released->source) ||
           (feeder && network_is_reached_at(feeder, &pdu->src));
}

static void add(struct unmatched *unmatched, enum unmatched_kind kind, const struct g_pdu *pdu,
                const struct tunnel *tunnel, nanos since)
{
    struct grace_list *list = &unmatched->lists[kind];
    struct waiting_packets *waiting = tunnel ? grace_find(list, kind, &pdu->tunnel) : NULL;
    if (waiting && waiting->generation != tunnel->generation) /* of the TEID's last owner */
        grace_set_aside(list, waiting);
    if (!(waiting = grace_add_g_pdu(list, kind, pdu)))
        return;
    for (int direction = UPLINK; direction <= DOWNLINK && pdu->has_inner_ip; direction++) {
        const struct address *address = direction == UPLINK ? &pdu->inner.ends.src : &pdu->inner.ends.dst;
        if (waiting->packets == 1)
            waiting->inner[direction] = *address;
        if (address_equal(address, &waiting->inner[direction])) {
            waiting->alike[direction].packets++;
            waiting->alike[direction].bytes += pdu->size;
        }
    }
    if (tunnel && waiting->packets == 1) {
        waiting->session_id = tunnel->session->key;
        waiting->generation = tunnel->generation;
        waiting->since = since;
    }
}

void unmatched_add(struct unmatched *unmatched, const struct g_pdu *pdu, const struct tunnel *released)
{
    if (released && is_meant_for(unmatched->run->networks, pdu, released))
        add(unmatched, UNMATCHED_RELEASED, pdu, released, released->released - GRACE_TIME);
    else
        add(unmatched, UNMATCHED_UNKNOWN, pdu, NULL, 0);
}

/* The last packet with the UE's own address showed that the tunnel was still its. */
void unmatched_add_other_ue(struct unmatched *unmatched, const struct g_pdu *pdu, const struct tunnel *tunnel)
{
    nanos last_own = tunnel->volume.packets ? tunnel->session->meters[tunnel->direction].last_time : 0;
    add(unmatched, UNMATCHED_OTHER_UE, pdu, tunnel, last_own > tunnel->created ? last_own : tunnel->created);
}

/* Until its session's address is known, a tunnel cannot tell its own packets from those of another owner. */
static void doubt_first_packets(struct tunnel *tunnel)
{
    if (!tunnel->user && session_awaits_address(tunnel->session))
        tunnel->user = USER_UNPROVEN;
}

void unmatched_take_claim(struct unmatched *unmatched, struct tunnel *tunnel)
{
    if (teid_owners_overlap(&unmatched->owners, tunnel))
        doubt_first_packets(tunnel);
    for (enum unmatched_kind kind = UNMATCHED_UNKNOWN; kind < UNMATCHED_KINDS; kind++) {
        struct waiting_packets *waiting = grace_find(&unmatched->lists[kind], kind, &tunnel->key);
        if (!waiting || (kind == UNMATCHED_OTHER_UE && waiting->generation == tunnel->generation))
            continue;
        doubt_first_packets(tunnel);
        if (waiting->adopter ? waiting->adopter != tunnel->generation
                             : unmatched->run->sent_at - waiting->frame->time > SIGNALLING_LAG) {
            grace_set_aside(&unmatched->lists[kind], waiting);
        } else {
            waiting->adopter = tunnel->generation;
            waiting->adopter_session = tunnel->session->key;
        }
    }
}

bool unmatched_take_refusal(struct unmatched *unmatched, const struct observation *error_indication)
{
    struct grace_list *list = &unmatched->lists[UNMATCHED_UNKNOWN];
    struct waiting_packets *waiting =
        grace_find(list, UNMATCHED_UNKNOWN, &error_indication->message->gtpu->tunnel);
    if (!waiting)
        return false;
    unmatched->events.on_unmatched(
        unmatched->events.owner,
        &(struct unmatched_packets){.waiting = waiting, .refusal = error_indication});
    grace_dismiss(list, waiting);
    return true;
}

void unmatched_expire(struct unmatched *unmatched)
{
    for (size_t kind = 0; kind < UNMATCHED_KINDS; kind++)
        grace_expire(&unmatched->lists[kind]);
    teid_owners_expire(&unmatched->owners);
}

void unmatched_finish(struct unmatched *unmatched)
{
    for (size_t kind = 0; kind < UNMATCHED_KINDS; kind++)
        grace_finish(&unmatched->lists[kind]);
    teid_owners_finish(&unmatched->owners);
}
