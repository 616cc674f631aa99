#include "rules/measure/draft.h"

#include "base/memory.h"
#include "dissect/sbi/n32c.h"
#include "dissect/sbi/sbi.h"
#include "rules/track/peers.h"
#include "rules/track/tunnels.h"

enum { MOST_TERMS = 256 };

static void *grown(struct draft *draft, void *items, size_t count, size_t item_size, size_t most)
{
    void *larger = count < most ? memory_resize(items, (count + 1) * item_size) : NULL;
    draft->is_partial |= !larger;
    return larger;
}

/* Sets `place` to that of the item that `fits`, having added the given one if none does; to the list's count
 * if there was no room. */
#define FIND_OR_ADD(draft, list, most, place, fits, ...)                                                     \
    do {                                                                                                     \
        for ((place) = 0; (place) < (list).count && !(fits);)                                                \
            (place)++;                                                                                       \
        void *larger_ = (place) < (list).count                                                               \
                            ? NULL                                                                           \
                            : grown(draft, (list).items, (list).count, sizeof *(list).items, most);          \
        if (larger_) {                                                                                       \
            (list).items = larger_;                                                                          \
            (list).items[(list).count++] = __VA_ARGS__;                                                      \
        }                                                                                                    \
    } while (0)

/* A name such as mnc070 does not show the MNC's length, so a PLMN that does takes its place. */
static void add_plmn(struct plmn_list *list, struct plmn plmn, bool only_sharpens)
{
    for (size_t i = 0; i < list->count; i++)
        if (plmn_matches(list->items[i], plmn)) {
            if (list->items[i].form == PLMN_PADDED)
                list->items[i] = plmn;
            return;
        }
    if (!only_sharpens)
        plmn_list_add(list, plmn);
}

/* SIZE_MAX for none. */
static size_t place_of(struct draft *draft, const struct network *network)
{
    size_t at;
    if (!network)
        return SIZE_MAX;
    FIND_OR_ADD(draft, draft->networks, MOST_DRAFTED_NETWORKS, at,
                draft->networks.items[at].source == network ||
                    plmn_list_has(&draft->networks.items[at].plmns, network->plmns.items[0]),
                (struct drafted_network){.source = network});
    for (size_t i = 0; at < draft->networks.count && i < network->plmns.count; i++)
        add_plmn(&draft->networks.items[at].plmns, network->plmns.items[i], false);
    return at < draft->networks.count ? at : SIZE_MAX;
}

static void add_address_to(struct draft *draft, struct drafted_network *network,
                           const struct address *address, bool is_sepp)
{
    size_t at;
    FIND_OR_ADD(draft, network->addresses, MOST_DRAFTED_ADDRESSES, at,
                address_equal(&network->addresses.items[at], address), *address);
    if (is_sepp)
        FIND_OR_ADD(draft, network->sepps, MOST_DRAFTED_ADDRESSES, at,
                    address_equal(&network->sepps.items[at], address), *address);
}

static void add_address(struct draft *draft, const struct network *network, const struct address *address,
                        bool is_sepp)
{
    size_t place = address_is_set(address) ? place_of(draft, network) : SIZE_MAX;
    if (place != SIZE_MAX)
        add_address_to(draft, &draft->networks.items[place], address, is_sepp);
}

static struct drafted_relation *relation_of(struct draft *draft, const struct observation *observation)
{
    size_t a = place_of(draft, observation->sender), b = place_of(draft, observation->receiver), at;
    size_t low = size_min(a, b), high = low == a ? b : a, before = draft->relations.count;
    if (high == SIZE_MAX || a == b)
        return NULL;
    FIND_OR_ADD(draft, draft->relations, MOST_DRAFTED_RELATIONS, at,
                draft->relations.items[at].networks[0] == low &&
                    draft->relations.items[at].networks[1] == high,
                (struct drafted_relation){.networks = {low, high}});
    if (at == draft->relations.count)
        return NULL;
    draft->networks.items[a].relations += at == before;
    draft->networks.items[b].relations += at == before;
    size_t home = place_of(draft, observation->roaming.home);
    if (home == a || home == b) {
        draft->relations.items[at].is_home[home == high] = true;
        draft->networks.items[home == a ? b : a].is_visited = true;
    }
    return &draft->relations.items[at];
}

static void widen(struct bitrates *most, struct bitrates seen)
{
    if (seen.uplink > most->uplink)
        most->uplink = seen.uplink;
    if (seen.downlink > most->downlink)
        most->downlink = seen.downlink;
}

static void learn_flow(struct draft *draft, struct drafted_relation *relation, const struct qos *flow)
{
    size_t at;
    FIND_OR_ADD(draft, relation->qos, MOST_TERMS, at, relation->qos.items[at].five_qi == flow->five_qi,
                (struct qos_term){flow->five_qi, .forbids_preempting = true, .requires_preemptable = true});
    if (at == relation->qos.count)
        return;
    struct qos_term *term = &relation->qos.items[at];
    if (flow->arp_priority && flow->arp_priority <= ARP_LOWEST &&
        (!term->arp_highest || flow->arp_priority < term->arp_highest))
        term->arp_highest = flow->arp_priority;
    term->forbids_preempting &= flow->may_preempt != TRI_YES;
    term->requires_preemptable &= flow->preemptable != TRI_NO;
    widen(&term->guaranteed, flow->guaranteed);
    widen(&term->maximum, flow->maximum);
}

static void learn_access(struct draft *draft, struct drafted_relation *relation,
                         const struct content *content)
{
    struct text dnn = dnn_normalise(content->dnn);
    struct slice slice = content->slice;
    size_t at;
    relation->rats |= content->rat ? 1U << content->rat : 0;
    if (dnn.s[0] && !content->is_emergency)
        FIND_OR_ADD(draft, relation->dnns, MOST_TERMS, at, strcmp(relation->dnns.items[at].s, dnn.s) == 0,
                    dnn);
    if (slice.is_set)
        FIND_OR_ADD(draft, relation->slices, MOST_TERMS, at,
                    relation->slices.items[at].sst == slice.sst && relation->slices.items[at].sd == slice.sd,
                    slice);
}

static void learn_addresses(struct draft *draft, const struct observation *observation)
{
    const struct message *message = observation->message;
    /* Inside a core, and under PRINS, the addresses are not those of the two networks. */
    if (observation->link ? observation->link->is_n32 && message->sbi && !message->sbi->prins
                          : message->gtpc != NULL) {
        add_address(draft, observation->sender, &observation->ends.src, observation->link != NULL);
        add_address(draft, observation->receiver, &observation->ends.dst, observation->link != NULL);
    }
    for (size_t i = 0; i < message->content.tunnels.count; i++) {
        const struct named_tunnel *tunnel = &message->content.tunnels.items[i];
        add_address(draft,
                    tunnel->direction == UPLINK ? observation->roaming.home : observation->roaming.visited,
                    &tunnel->key.address, false);
    }
}

void draft_take_message(void *context, const struct observation *observation, bool matters)
{
    struct draft *draft = context;
    const struct message *message = observation->message;
    const struct content *content = &message->content;
    struct drafted_relation *relation =
        matters && observation->crosses_border ? relation_of(draft, observation) : NULL;
    size_t at;
    if (message->pfcp)
        FIND_OR_ADD(draft, draft->associations, MOST_DRAFTED_ADDRESSES, at,
                    address_equal(&draft->associations.items[at].src, &observation->ends.src) &&
                        address_equal(&draft->associations.items[at].dst, &observation->ends.dst),
                    observation->ends);
    if (!relation)
        return;
    relation->messages++;
    learn_addresses(draft, observation);
    for (size_t i = 0; i < content->claims.count; i++)
        add_plmn(&draft->networks.items[place_of(draft, observation->sender)].plmns,
                 content->claims.items[i].plmn, true);
    if (message->role == ROLE_REQUEST && observation->heading == HEADING_HOME)
        learn_access(draft, relation, content);
    for (size_t i = 0; i < content->flows.count; i++)
        learn_flow(draft, relation, &content->flows.items[i]);
    for (size_t i = 0; i < content->ambrs.count; i++)
        widen(&relation->ambrs[content->ambrs.items[i].is_per_ue], content->ambrs.items[i].rates);
    if (observation->peer)
        relation->securities |= observation->peer->selected & (N32_TLS | N32_PRINS);
}

void draft_take_session(void *context, const struct session *session, struct bytes resume)
{
    (void)resume;
    struct draft *draft = context;
    for (const struct tunnel *tunnel = NULL; (tunnel = session_next_tunnel(session, tunnel));) {
        const struct roaming *roaming = &session->roaming;
        if (!(tunnel->roles & TUNNEL_N16) || tunnel->direction == DIRECTION_UNKNOWN)
            continue;
        size_t receiver = place_of(draft, tunnel->direction == UPLINK ? roaming->home : roaming->visited);
        add_address(draft, tunnel->direction == UPLINK ? roaming->visited : roaming->home, &tunnel->source,
                    false);
        if (receiver != SIZE_MAX)
            draft->networks.items[receiver].shows_n4 |= tunnel->roles & TUNNEL_OWNED;
    }
}

bool drafted_network_has(const struct drafted_network *network, const struct address *address)
{
    for (size_t i = 0; i < network->addresses.count; i++)
        if (address_equal(&network->addresses.items[i], address))
            return true;
    return false;
}

void draft_place_associations(struct draft *draft)
{
    for (bool has_grown = true; has_grown && !draft->is_partial;) {
        has_grown = false;
        for (size_t i = 0; i < draft->associations.count * draft->networks.count; i++) {
            const struct ends *ends = &draft->associations.items[i % draft->associations.count];
            struct drafted_network *network = &draft->networks.items[i / draft->associations.count];
            bool has_src = drafted_network_has(network, &ends->src);
            if (has_src == drafted_network_has(network, &ends->dst))
                continue;
            add_address_to(draft, network, has_src ? &ends->dst : &ends->src, false);
            has_grown = true;
        }
    }
}

void draft_free(struct draft *draft)
{
    for (size_t i = 0; i < draft->networks.count; i++) {
        free(draft->networks.items[i].addresses.items);
        free(draft->networks.items[i].sepps.items);
    }
    for (size_t i = 0; i < draft->relations.count; i++) {
        free(draft->relations.items[i].dnns.items);
        free(draft->relations.items[i].slices.items);
        free(draft->relations.items[i].qos.items);
    }
    free(draft->associations.items);
    free(draft->networks.items);
    free(draft->relations.items);
}
