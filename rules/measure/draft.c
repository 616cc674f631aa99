#include "rules/measure/draft.h"

#include "base/memory.h"
#include "dissect/sbi/n32c.h"
#include "dissect/sbi/sbi.h"
#include "rules/track/operator_guess.h"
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
static size_t place_of_plmn(const struct draft *draft, struct plmn plmn)
{
    for (size_t i = 0; i < draft->networks.count; i++)
        if (plmn_list_has(&draft->networks.items[i].plmns, plmn))
            return i;
    return SIZE_MAX;
}

/* SIZE_MAX for none, and for a carrier. */
static size_t place_of(struct draft *draft, const struct network *network)
{
    size_t at;
    if (!network || !network->plmns.count)
        return SIZE_MAX;
    FIND_OR_ADD(draft, draft->networks, MOST_DRAFTED_NETWORKS, at,
                plmn_list_has(&draft->networks.items[at].plmns, network->plmns.items[0]),
                (struct drafted_network){0});
    if (at == draft->networks.count)
        return SIZE_MAX;
    draft->networks.items[at].shows_n4 |= !network->name && network_operator_signs(network)->shows_n4;
    for (size_t i = 0; i < network->plmns.count; i++) {
        struct plmn plmn = network->plmns.items[i];
        if (plmn_list_has(&draft->networks.items[at].plmns, plmn) || place_of_plmn(draft, plmn) == SIZE_MAX)
            add_plmn(&draft->networks.items[at].plmns, plmn, false);
    }
    return at;
}

static bool names_sender(const struct observation *observation, const struct claim *claim)
{
    return claim->plmn.mcc == observation->sender->plmns.items[0].mcc &&
           !plmn_list_has(&observation->receiver->plmns, claim->plmn) &&
           (!claim->is_serving || observation->heading == HEADING_HOME);
}

/* PLMNs of one country that a sender names in one message are one network, unless they are already known
 * apart. */
static void learn_claims(struct draft *draft, const struct observation *observation)
{
    const struct content *content = &observation->message->content;
    if (!observation->sender || !observation->sender->plmns.count || !observation->receiver)
        return;
    struct plmn first = observation->sender->plmns.items[0];
    LIST_EACH(claim, content->claims) {
        size_t known = names_sender(observation, claim) ? place_of_plmn(draft, claim->plmn) : SIZE_MAX;
        if (known != SIZE_MAX && place_of_plmn(draft, first) == SIZE_MAX)
            add_plmn(&draft->networks.items[known].plmns, first, false);
    }
    size_t place = place_of(draft, observation->sender);
    LIST_EACH(claim, content->claims)
        if (place != SIZE_MAX && names_sender(observation, claim))
            add_plmn(&draft->networks.items[place].plmns, claim->plmn,
                     place_of_plmn(draft, claim->plmn) != SIZE_MAX);
}

bool address_list_has(const struct address_list *list, const struct address *address)
{
    for (size_t i = 0; i < list->count; i++)
        if (address_equal(&list->items[i], address))
            return true;
    return false;
}

static void address_list_add(struct draft *draft, struct address_list *list, const struct address *address)
{
    size_t at;
    FIND_OR_ADD(draft, *list, MOST_DRAFTED_ADDRESSES, at, address_equal(&list->items[at], address), *address);
}

enum address_use { USE_NODE, USE_SEPP, USE_RELAY };

static void add_address(struct draft *draft, const struct network *network, const struct address *address,
                        enum address_use use)
{
    size_t place = address_is_set(address) ? place_of(draft, network) : SIZE_MAX;
    if (place == SIZE_MAX)
        return;
    struct drafted_network *drafted = &draft->networks.items[place];
    address_list_add(draft, use == USE_RELAY ? &drafted->relays : &drafted->addresses, address);
    if (use == USE_SEPP)
        address_list_add(draft, &drafted->sepps, address);
}

static struct drafted_relation *relation_of(struct draft *draft, const struct network *one,
                                            const struct network *other, const struct network *home_network)
{
    size_t a = place_of(draft, one), b = place_of(draft, other), at;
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
    size_t home = place_of(draft, home_network);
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

static void learn_slice(struct draft *draft, struct drafted_relation *relation, struct slice slice)
{
    size_t at;
    if (slice.is_set)
        FIND_OR_ADD(draft, relation->slices, MOST_TERMS, at,
                    relation->slices.items[at].sst == slice.sst && relation->slices.items[at].sd == slice.sd,
                    slice);
}

static void learn_access(struct draft *draft, struct drafted_relation *relation,
                         const struct content *content)
{
    struct text dnn = dnn_normalise(content->dnn);
    size_t at;
    relation->rats |= content->rat ? 1U << content->rat : 0;
    if (dnn.s[0] && !content->is_emergency)
        FIND_OR_ADD(draft, relation->dnns, MOST_TERMS, at, strcmp(relation->dnns.items[at].s, dnn.s) == 0,
                    dnn);
    learn_slice(draft, relation, content->slice);
}

static void learn_addresses(struct draft *draft, const struct observation *observation)
{
    const struct message *message = observation->message;
    bool is_n32 = observation->link && observation->link->is_n32 && message->sbi;
    bool is_relayed = message->diameter || message->map || (is_n32 && message->sbi->prins);
    /* Inside a core, the addresses are not those of the two networks. */
    if (is_n32 || is_relayed || message->gtpc) {
        enum address_use use = is_relayed ? USE_RELAY : is_n32 ? USE_SEPP : USE_NODE;
        add_address(draft, observation->sender, &observation->ends.src, use);
        add_address(draft, observation->receiver, &observation->ends.dst, use);
    }
    for (size_t i = 0; i < message->content.tunnels.count; i++) {
        const struct named_tunnel *tunnel = &message->content.tunnels.items[i];
        add_address(draft,
                    tunnel->direction == UPLINK ? observation->roaming.home : observation->roaming.visited,
                    &tunnel->key.address, USE_NODE);
    }
}

void draft_take_message(void *context, const struct observation *observation, bool matters)
{
    struct draft *draft = context;
    const struct message *message = observation->message;
    const struct content *content = &message->content;
    bool crosses = matters && observation->crosses_border;
    if (crosses)
        learn_claims(draft, observation);
    struct drafted_relation *relation =
        crosses ? relation_of(draft, observation->sender, observation->receiver, observation->roaming.home)
                : NULL;
    size_t at;
    if (message->pfcp)
        FIND_OR_ADD(draft, draft->associations, MOST_DRAFTED_ADDRESSES, at,
                    address_equal(&draft->associations.items[at].src, &observation->ends.src) &&
                        address_equal(&draft->associations.items[at].dst, &observation->ends.dst),
                    observation->ends);
    if (!relation)
        return;
    relation->messages += !plmn_is_set(draft->own_plmn); /* in the first reading */
    learn_addresses(draft, observation);
    if (message->role == ROLE_REQUEST && observation->heading == HEADING_HOME)
        learn_access(draft, relation, content);
    LIST_EACH(slice, content->subscription.slices)
        learn_slice(draft, relation, *slice);
    for (size_t i = 0; i < content->flows.count; i++)
        learn_flow(draft, relation, &content->flows.items[i]);
    for (size_t i = 0; i < content->ambrs.count; i++)
        widen(&relation->ambrs[content->ambrs.items[i].is_per_ue], content->ambrs.items[i].rates);
    if (observation->peer)
        relation->securities |= observation->peer->selected & (N32_TLS | N32_PRINS);
}

/* With local breakout, the QoS shows only on N4. */
static void learn_session_qos(struct draft *draft, const struct session *session)
{
    const struct roaming *roaming = session->roaming;
    struct drafted_relation *relation = relation_of(draft, roaming->home, roaming->visited, roaming->home);
    if (!relation)
        return;
    widen(&relation->ambrs[0], session->ambr);
    for (size_t i = 0; i < session->flows.count; i++)
        if (session->flows.items[i].qos.five_qi)
            learn_flow(draft, relation, &session->flows.items[i].qos);
}

void draft_take_session(void *context, const struct session *session, struct bytes resume)
{
    (void)resume;
    struct draft *draft = context;
    learn_session_qos(draft, session);
    for (const struct tunnel *tunnel = NULL; (tunnel = session_next_tunnel(session, tunnel));) {
        const struct roaming *roaming = session->roaming;
        if (!(tunnel->roles & TUNNEL_N16) || tunnel->direction == DIRECTION_UNKNOWN)
            continue;
        size_t receiver = place_of(draft, tunnel->direction == UPLINK ? roaming->home : roaming->visited);
        add_address(draft, tunnel->direction == UPLINK ? roaming->visited : roaming->home, &tunnel->source,
                    USE_NODE);
        if (receiver != SIZE_MAX)
            draft->networks.items[receiver].shows_n4 |= tunnel->roles & TUNNEL_OWNED;
    }
}

/* Both ends of PFCP belong to the network that is known to have one. */
static void place_associations(struct draft *draft)
{
    for (bool has_grown = true; has_grown && !draft->is_partial;) {
        has_grown = false;
        for (size_t i = 0; i < draft->associations.count * draft->networks.count; i++) {
            const struct ends *ends = &draft->associations.items[i % draft->associations.count];
            struct drafted_network *network = &draft->networks.items[i / draft->associations.count];
            bool has_src = address_list_has(&network->addresses, &ends->src);
            if (has_src == address_list_has(&network->addresses, &ends->dst))
                continue;
            address_list_add(draft, &network->addresses, has_src ? &ends->dst : &ends->src);
            has_grown = true;
        }
    }
}

static size_t likeliest_operator(const struct draft *draft)
{
    size_t best = SIZE_MAX, best_score = 0;
    for (size_t i = 0; i < draft->networks.count; i++) {
        const struct drafted_network *network = &draft->networks.items[i];
        size_t score = operator_likelihood(network->relations, network->shows_n4, network->is_visited);
        if (score > best_score) {
            best = i;
            best_score = score;
        }
    }
    return best;
}

bool draft_choose_operator(struct draft *draft, struct plmn named, struct error *error)
{
    struct plmn known = plmn_is_set(draft->own_plmn) ? draft->own_plmn : named;
    size_t place = plmn_is_set(known) ? place_of_plmn(draft, known) : likeliest_operator(draft);
    if (!draft->relations.count)
        return error_set(error, "no roaming signalling could be read; N32 needs --keylog");
    if (place == SIZE_MAX)
        return error_set(error, "PLMN %s is not in the roaming signalling", plmn_text(named).s);
    place_associations(draft);
    draft->own = &draft->networks.items[place];
    draft->own_plmn = draft->own->plmns.items[0];
    draft->is_operator_guessed = !plmn_is_set(named);
    return true;
}

void draft_free(struct draft *draft)
{
    for (size_t i = 0; i < draft->networks.count; i++) {
        free(draft->networks.items[i].addresses.items);
        free(draft->networks.items[i].sepps.items);
        free(draft->networks.items[i].relays.items);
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
