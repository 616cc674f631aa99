#include "rules/track/hop.h"

#include "base/memory.h"

static const struct network several_partners = {
    .name = "one of several partners", .number = SIZE_MAX, .is_carrier = true};

static void list_blocks(struct hop_index *index, const struct prefix *prefix)
{
    enum { BEFORE_IPV4 = 96, BEFORE_IPV6_BLOCK = 32 - BLOCK_BITS };
    static const struct address first_ipv4 = {{[10] = 0xff, 0xff}};
    size_t before = address_is_ipv4(&prefix->address) ? BEFORE_IPV4 : BEFORE_IPV6_BLOCK;
    if (prefix->length <= before || (prefix->length < BEFORE_IPV4 && prefix_contains(prefix, &first_ipv4))) {
        memset(index->listed_blocks, UINT8_MAX, sizeof index->listed_blocks);
        return;
    }
    uint32_t first = address_block(&prefix->address),
             count = 1U << (BLOCK_BITS - size_min(prefix->length - before, BLOCK_BITS));
    for (uint32_t block = first; block < first + count; block++)
        index->listed_blocks[block / 8] |= (uint8_t)(1U << block % 8);
}

struct hop_index *hop_index_new(const struct agreements *agreements)
{
    struct hop_index *index = memory_zeroed(sizeof *index + agreements->all.count * sizeof(struct network *));
    if (!index)
        return NULL;
    index->agreements = agreements;
    for (size_t i = 0; i < agreements->by_address.count; i++)
        list_blocks(index, &agreements->by_address.entries[i].prefix);
    return index;
}

/* The longest prefix decides, but one address within another partner's range is a SEPP that they share. */
static struct hop hop_of_owners(const struct hop_index *index, const struct owners *longest)
{
    const struct network *first = longest->items[0];
    struct hop hop = {.network = index->tracked[first->number]};
    if (first == index->agreements->own)
        return hop;
    for (const struct owners *owners = longest; owners; owners = owners->wider)
        for (size_t i = 0; i < owners->count; i++) {
            const struct network *owner = owners->items[i];
            if (owner == index->agreements->own || (owner == first && !first->is_carrier))
                continue;
            hop.is_shared = true;
            if (owner->is_carrier && !hop.carrier) {
                hop.carrier = index->tracked[owner->number];
                hop.network = owners == longest ? hop.carrier : hop.network;
            } else if (!owner->is_carrier && !hop.carrier &&
                       (owners == longest || longest->prefix.length == 128)) {
                hop.network = &several_partners;
            }
        }
    return hop;
}

__attribute__((noinline)) static void look_up(const struct hop_index *index, const struct address *address,
                                              struct recent_hop *recent)
{
    const struct owners *owners =
        address_is_set(address) ? agreements_by_address(index->agreements, address) : NULL;
    *recent = (struct recent_hop){*address, owners ? hop_of_owners(index, owners) : (struct hop){0}};
}

struct hop hop_index_find(struct hop_index *index, const struct address *address)
{
    uint64_t halves[2];
    memcpy(halves, address, sizeof halves);
    uint64_t mixed = halves[0] ^ halves[1];
    struct recent_hop *recent =
        &index->recent[((mixed ^ mixed >> 32) * 0x9e3779b97f4a7c15U >> 32) % RECENT_HOPS];
    if (!address_equal(&recent->address, address))
        look_up(index, address, recent);
    return recent->hop;
}

bool network_is_reached_at(const struct network *network, const struct address *address)
{
    for (size_t i = 0; i < network->via.count; i++)
        if (network_has_address(network->via.items[i], address))
            return true;
    return network_has_address(network, address);
}

bool network_may_use_hop(const struct network *network, const struct hop *hop, const struct address *address)
{
    if (hop->network == network || network_is_reached_at(network, address))
        return true;
    return !network->prefixes.count && !(hop->carrier && network->via.count);
}

bool hop_may_bring(const struct hop *hop, const struct address *address, const struct network *network)
{
    return hop->network == hop->carrier || network_is_reached_at(network, address);
}
