#include "rules/track/networks.h"

#include "base/hash.h"
#include "base/memory.h"

struct plmn_entry {
    uint64_t key;
    const struct network *network;
};

/* One word, which a table finds fastest. Not for PLMN_PADDED. */
static uint64_t plmn_key(struct plmn plmn)
{
    return (uint64_t)plmn.form << 32 | (uint64_t)plmn.mnc << 16 | plmn.mcc;
}

struct seen_sepp {
    struct {
        struct address address;
        const struct network *network;
    } key;
};

struct known_network {
    struct network network;
    struct known_network *older;
    uint64_t name_mark; /* of the name that it last had */
    struct operator_signs signs;
};

static struct network *add_network(struct networks *networks)
{
    struct known_network *known = arena_alloc(&networks->memory, sizeof *known);
    if (!known)
        return NULL;
    known->older = networks->known;
    networks->known = known;
    return &known->network;
}

static bool index_plmn(struct networks *networks, struct plmn plmn, const struct network *network)
{
    if (plmn.form == PLMN_PADDED)
        return index_plmn(networks, (struct plmn){plmn.mcc, plmn.mnc, PLMN_TWO_DIGITS}, network) &&
               index_plmn(networks, (struct plmn){plmn.mcc, plmn.mnc, PLMN_THREE_DIGITS}, network);
    struct plmn_entry *entry = table_obtain(&networks->by_plmn, &(uint64_t){plmn_key(plmn)}, 0);
    if (entry && !(entry->network && entry->network->name))
        entry->network = network;
    return entry != NULL;
}

void networks_init(struct networks *networks, struct counters *counters)
{
    *networks = (struct networks){.counters = counters};
    table_init(&networks->by_plmn, (struct table_spec){TABLE_OF(struct plmn_entry),
                                                       .limit = SIZE_MAX}); /* the networks are bounded */
    table_init(&networks->sepps_seen,
               (struct table_spec){TABLE_OF(struct seen_sepp), BOUNDED_BY(counters, NODES)});
}

uint64_t network_name_mark(const struct network *network)
{
    return network && network->name && !network->plmns.count ? hash_text(network->is_carrier, network->name)
                                                             : 0;
}

uint64_t network_mark(const struct network *network)
{
    if (!network || !network->plmns.count)
        return network_name_mark(network);
    struct plmn plmn = network->plmns.items[0];
    return hash_number(plmn.mcc, plmn.mnc);
}

const struct network *networks_by_name_mark(const struct networks *networks, uint64_t mark)
{
    for (const struct known_network *known = mark ? networks->known : NULL; known; known = known->older)
        if (known->name_mark == mark)
            return &known->network;
    return NULL;
}

static struct network *take_agreed(struct networks *networks, const struct network *agreed)
{
    struct network *network = (struct network *)networks_by_name_mark(networks, network_name_mark(agreed));
    for (size_t i = 0; !network && i < agreed->plmns.count; i++) {
        const struct network *earlier = networks_find(networks, agreed->plmns.items[i]);
        network = earlier && !earlier->name ? (struct network *)earlier : NULL;
    }
    if (!network && !(network = add_network(networks)))
        return NULL;
    *network = *agreed;
    ((struct known_network *)network)->name_mark = network_name_mark(agreed);
    return network;
}

static bool index_plmns(struct networks *networks)
{
    table_clear(&networks->by_plmn);
    for (const struct known_network *known = networks->known; known; known = known->older)
        for (size_t i = 0; i < known->network.plmns.count; i++)
            if (!index_plmn(networks, known->network.plmns.items[i], &known->network))
                return false;
    return true;
}

/* Without memory the earlier agreements are forgotten all the same, since the caller frees them. */
bool networks_load(struct networks *networks, const struct agreements *agreements)
{
    static const struct agreements none;
    for (struct known_network *known = networks->known; known; known = known->older)
        if (known->network.name)
            known->network =
                (struct network){.plmns = known->network.plmns, .is_carrier = known->network.is_carrier};
    struct hop_index *hops = hop_index_new(agreements);
    bool is_whole = hops != NULL;
    for (size_t i = 0; is_whole && i < agreements->all.count; i++)
        is_whole = (hops->tracked[i] = take_agreed(networks, agreements->all.items[i])) != NULL;
    if (hops) {
        free(networks->hops);
        networks->hops = hops;
    }
    if (!is_whole && networks->hops)
        *networks->hops = (struct hop_index){.agreements = &none};
    networks->agreements = is_whole ? agreements : &none;
    networks->own = is_whole ? networks_tracked(networks, agreements->own) : NULL;
    return index_plmns(networks) && is_whole;
}

void networks_free(struct networks *networks)
{
    table_clear(&networks->by_plmn);
    table_clear(&networks->sepps_seen);
    free(networks->hops);
    arena_free(&networks->memory);
}

const struct network *networks_carrier_of(const struct networks *networks, const struct network *partner,
                                          const struct address *address)
{
    struct hop hop = networks_hop(networks, address);
    if (!hop.carrier || (hop.network != hop.carrier && (!partner || network_has_address(partner, address))))
        return NULL;
    for (size_t i = 0; partner && i < partner->via.count; i++)
        if (network_has_address(partner->via.items[i], address))
            return networks_tracked(networks, partner->via.items[i]);
    return hop.carrier;
}

static const struct network *find_exactly(const struct networks *networks, struct plmn plmn)
{
    const struct plmn_entry *entry = table_find(&networks->by_plmn, &(uint64_t){plmn_key(plmn)});
    return entry ? entry->network : NULL;
}

const struct network *networks_find(const struct networks *networks, struct plmn plmn)
{
    if (plmn.form != PLMN_PADDED)
        return find_exactly(networks, plmn);
    const struct network *two = find_exactly(networks, (struct plmn){plmn.mcc, plmn.mnc, PLMN_TWO_DIGITS});
    if (two && two->name)
        return two;
    const struct network *three =
        find_exactly(networks, (struct plmn){plmn.mcc, plmn.mnc, PLMN_THREE_DIGITS});
    return !two || (three && three->name) ? three : two;
}

const struct network *networks_obtain(struct networks *networks, struct plmn plmn)
{
    const struct network *known = plmn_is_set(plmn) ? networks_find(networks, plmn) : NULL;
    if (known || !plmn_is_set(plmn))
        return known;
    struct network *network = networks->learnt_count < MOST_NETWORKS ? add_network(networks) : NULL;
    if (!network || !index_plmn(networks, plmn, network)) {
        networks->counters->limit_hits[LIMIT_NETWORKS]++;
        return NULL;
    }
    networks->learnt_count++;
    plmn_list_add(&network->plmns, plmn);
    return network;
}

const struct network *networks_home_of(struct networks *networks, const struct subscriber *subscriber)
{
    struct bytes imsi = subscriber_imsi(subscriber);
    const struct network *three = networks_find(networks, plmn_parse(bytes_first(imsi, 6))),
                         *two = networks_find(networks, plmn_parse(bytes_first(imsi, 5)));
    if (three && (three->name || !two || !two->name))
        return three;
    return two ? two : networks_obtain(networks, subscriber_home(subscriber));
}

void networks_learn_plmns(struct networks *networks, const struct network *network,
                          const struct plmn_list *plmns)
{
    if (!network || network->name || !plmns->count)
        return;
    struct network *learnt = (struct network *)network; /* one of ours */
    learnt->has_all_plmns = true;
    for (size_t i = 0; i < plmns->count; i++) {
        const struct network *other = networks_find(networks, plmns->items[i]);
        if (!plmn_list_add(&learnt->plmns, plmns->items[i]))
            learnt->has_all_plmns = false;
        else if (!other || !other->has_all_plmns)
            index_plmn(networks, plmns->items[i], network);
    }
}

void networks_note_sepp(struct networks *networks, const struct network *network,
                        const struct address *address, nanos now)
{
    table_obtain(&networks->sepps_seen, &(struct seen_sepp){{*address, network}}, now);
}

bool networks_saw_sepp(const struct networks *networks, const struct network *network,
                       const struct address *address)
{
    return table_find(&networks->sepps_seen, &(struct seen_sepp){{*address, network}}) != NULL;
}

const struct operator_signs *network_operator_signs(const struct network *learnt)
{
    return &((const struct known_network *)learnt)->signs;
}

void networks_note_relation(const struct network *a, const struct network *b, const struct network *visited)
{
    if (a->name || b->name)
        return;
    operator_signs_add_counterpart(&((struct known_network *)a)->signs, b);
    operator_signs_add_counterpart(&((struct known_network *)b)->signs, a);
    if (visited)
        ((struct known_network *)visited)->signs.is_visited = true;
}

void networks_note_n4(const struct network *network)
{
    if (network && !network->name)
        ((struct known_network *)network)->signs.shows_n4 = true;
}

struct plmn network_plmn_of(const struct network *network, const struct subscriber *subscriber)
{
    for (size_t i = 0; i < network->plmns.count; i++)
        if (subscriber_belongs_to(subscriber, network->plmns.items[i]))
            return network->plmns.items[i];
    return (struct plmn){0};
}

bool networks_have_sepp(const struct networks *networks, const struct address *address)
{
    const struct agreements *agreements = networks->agreements;
    return prefixes_contain(agreements->sepps.items, agreements->sepps.count, address) ||
           prefixes_contain(networks->sepps.items, networks->sepps.count, address);
}
