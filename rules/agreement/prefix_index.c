#include "rules/agreement/prefix_index.h"

#include <stdlib.h>

struct listing {
    struct prefix prefix;
    const struct network *owner;
    size_t order; /* of adding */
};

void prefix_index_add(struct prefix_index *index, struct prefix prefix, const struct network *owner)
{
    struct listing listing = {prefix, owner, index->pending.size};
    for (unsigned bit = prefix.length; bit < 128; bit++)
        listing.prefix.address.bytes[bit / 8] &= (uint8_t) ~(0x80U >> bit % 8);
    buffer_append(&index->pending, (struct bytes){(const uint8_t *)&listing, sizeof listing});
}

static int compare_prefixes(const struct prefix *a, const struct prefix *b)
{
    int order = memcmp(&a->address, &b->address, sizeof a->address);
    return order ? order : a->length - b->length;
}

static int compare_listings(const void *first, const void *second)
{
    const struct listing *a = first, *b = second;
    int order = compare_prefixes(&a->prefix, &b->prefix);
    return order ? order : (a->order > b->order) - (a->order < b->order);
}

static const struct owners *narrowest(const struct owners *owners, const struct address *key)
{
    while (owners && !prefix_contains(&owners->prefix, key))
        owners = owners->wider;
    return owners;
}

/* `networks` has room for the owner of each listing. */
static void group_listings(struct prefix_index *index, const struct listing *listings, size_t count,
                           const struct network **networks)
{
    struct owners *last = NULL;
    for (const struct listing *listing = listings; listing < listings + count; listing++) {
        if (!last || compare_prefixes(&last->prefix, &listing->prefix) != 0) {
            const struct owners *wider = narrowest(last, &listing->prefix.address);
            last = &index->entries[index->count++];
            *last = (struct owners){.items = networks, .wider = wider, .prefix = listing->prefix};
        } else if (last->items[last->count - 1] == listing->owner) {
            continue;
        }
        *networks++ = listing->owner;
        last->count++;
    }
}

bool prefix_index_build(struct prefix_index *index, struct arena *memory)
{
    struct listing *listings = (struct listing *)(void *)index->pending.data;
    size_t count = index->pending.size / sizeof *listings;
    const struct network **networks = arena_take(memory, count * sizeof(const struct network *));
    index->entries = arena_take(memory, count * sizeof *index->entries);
    bool ok = networks && index->entries && !index->pending.failed;
    if (ok && count) {
        qsort(listings, count, sizeof *listings, compare_listings);
        group_listings(index, listings, count, networks);
    }
    buffer_free(&index->pending);
    return ok;
}

static uint64_t half_of(const struct address *key, size_t half)
{
    struct reader reader = reader_of((struct bytes){key->bytes + 8 * half, 8});
    return read_u64(&reader);
}

const struct owners *prefix_index_find(const struct prefix_index *index, const struct address *key)
{
    uint64_t first_half = half_of(key, 0), second_half = half_of(key, 1);
    size_t low = 0, high = index->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        const struct address *start = &index->entries[middle].prefix.address;
        if (half_of(start, 0) == first_half ? half_of(start, 1) <= second_half
                                            : half_of(start, 0) < first_half)
            low = middle + 1;
        else
            high = middle;
    }
    return low ? narrowest(&index->entries[low - 1], key) : NULL;
}
