#include "rules/track/networks.h"

#include "base/hash.h"
#include "base/memory.h"

struct plmn_entry {
    struct plmn key; /* never PLMN_PADDED */
    const struct network *network;
};

struct address_range {
    struct prefix prefix; /* with its host bits cleared */
    const struct network *network;
    const struct address_range *enclosing;
    size_t place; /* in the file */
};

struct known_network {
    struct network network;
    struct known_network *older;
    uint64_t name_mark; /* of the name that it last had */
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
    struct plmn_entry *entry = table_obtain(&networks->by_plmn, &plmn, 0);
    if (entry && !(entry->network && entry->network->name))
        entry->network = network;
    return entry != NULL;
}

static void add_ranges(struct networks *networks, const struct network *network,
                       const struct prefix *prefixes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct prefix prefix = prefixes[i];
        for (unsigned bit = prefix.length; bit < 128; bit++)
            prefix.address.bytes[bit / 8] &= (uint8_t) ~(0x80U >> bit % 8);
        networks->ranges[networks->range_count] =
            (struct address_range){prefix, network, NULL, networks->range_count};
        networks->range_count++;
    }
}

/* Of equal prefixes the network that comes first in the file sorts last, and so is found. */
static int compare_ranges(const void *first, const void *second)
{
    const struct address_range *a = first, *b = second;
    int order = memcmp(&a->prefix.address, &b->prefix.address, sizeof a->prefix.address);
    if (order == 0)
        order = a->prefix.length - b->prefix.length;
    return order ? order : (a->place < b->place) - (a->place > b->place);
}

static const struct address_range *innermost(const struct address_range *range, const struct address *address)
{
    while (range && !prefix_contains(&range->prefix, address))
        range = range->enclosing;
    return range;
}

void networks_init(struct networks *networks, struct counters *counters)
{
    *networks = (struct networks){.counters = counters};
    table_init(&networks->by_plmn, (struct table_spec){TABLE_OF(struct plmn_entry),
                                                       .limit = SIZE_MAX}); /* the networks are bounded */
}

uint64_t network_name_mark(const struct network *network)
{
    return network && network->name && !network->plmns.count ? hash_text(0, network->name) : 0;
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
    add_ranges(networks, network, network->prefixes.items, network->prefixes.count);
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

static void order_ranges(struct networks *networks)
{
    qsort(networks->ranges, networks->range_count, sizeof *networks->ranges, compare_ranges);
    for (size_t i = 1; i < networks->range_count; i++)
        networks->ranges[i].enclosing =
            innermost(&networks->ranges[i - 1], &networks->ranges[i].prefix.address);
}

bool networks_load(struct networks *networks, const struct agreements *agreements)
{
    networks->agreements = agreements;
    for (struct known_network *known = networks->known; known; known = known->older)
        if (known->network.name)
            known->network = (struct network){.plmns = known->network.plmns};
    size_t count = agreements->sepps.count + (agreements->own ? agreements->own->prefixes.count : 0);
    for (size_t i = 0; i < agreements->partners.count; i++)
        count += agreements->partners.items[i].prefixes.count;
    free(networks->ranges);
    networks->range_count = 0;
    networks->ranges = memory_array(count + 1, sizeof *networks->ranges);
    networks->own = NULL;
    if (!networks->ranges || (agreements->own && !(networks->own = take_agreed(networks, agreements->own))))
        return false;
    add_ranges(networks, networks->own, agreements->sepps.items, agreements->sepps.count);
    bool is_whole = true;
    for (size_t i = 0; i < agreements->partners.count; i++)
        is_whole &= take_agreed(networks, &agreements->partners.items[i]) != NULL;
    order_ranges(networks);
    return index_plmns(networks) && is_whole;
}

void networks_free(struct networks *networks)
{
    table_clear(&networks->by_plmn);
    free(networks->ranges);
    arena_free(&networks->memory);
}

const struct network *networks_by_address(const struct networks *networks, const struct address *address)
{
    size_t low = 0, high = networks->range_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (memcmp(&networks->ranges[middle].prefix.address, address, sizeof *address) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    const struct address_range *range = low ? innermost(&networks->ranges[low - 1], address) : NULL;
    return range ? range->network : NULL;
}

const struct network *networks_find(const struct networks *networks, struct plmn plmn)
{
    if (plmn.form == PLMN_PADDED) {
        const struct network *two =
            networks_find(networks, (struct plmn){plmn.mcc, plmn.mnc, PLMN_TWO_DIGITS});
        const struct network *three =
            networks_find(networks, (struct plmn){plmn.mcc, plmn.mnc, PLMN_THREE_DIGITS});
        return !two || (three && three->name && !two->name) ? three : two;
    }
    const struct plmn_entry *entry = table_find(&networks->by_plmn, &plmn);
    return entry ? entry->network : NULL;
}

const struct network *networks_obtain(struct networks *networks, struct plmn plmn)
{
    const struct network *known = networks_find(networks, plmn);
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
