#include "base/table.h"

#include "base/hash.h"
#include "base/memory.h"

enum { FIRST_SLOTS = 8, MOST_PREFETCHED = 2 * CACHE_LINE };

struct table_node {
    struct table_node *older, *newer;
    nanos touched;
    uint64_t hash;
    uint8_t entry[];
};

/* Linear probing. A slot holds the hash, so neither a miss nor growth reads any node. */
struct table_slot {
    uint64_t hash;
    struct table_node *node;
};

static struct table_node *node_of(const void *entry)
{
    return (struct table_node *)entry - 1;
}

static void *entry_of(struct table_node *node)
{
    return node ? node->entry : NULL;
}

static size_t wrap(const struct table *table, uint64_t index)
{
    return index & (table->slot_count - 1);
}

static void place(struct table *table, struct table_slot slot)
{
    size_t at = wrap(table, slot.hash);
    while (table->slots[at].node)
        at = wrap(table, at + 1);
    table->slots[at] = slot;
}

/* Moves later slots back, so that no search stops early at the hole. */
static void vacate(struct table *table, const struct table_node *node)
{
    size_t hole = wrap(table, node->hash);
    while (table->slots[hole].node != node)
        hole = wrap(table, hole + 1);
    for (size_t at = wrap(table, hole + 1); table->slots[at].node; at = wrap(table, at + 1))
        if (wrap(table, at - table->slots[at].hash) >= wrap(table, at - hole)) {
            table->slots[hole] = table->slots[at];
            hole = at;
        }
    table->slots[hole].node = NULL;
}

static void append(struct table *table, struct table_node *node, nanos now)
{
    node->touched = now;
    node->older = table->newest;
    node->newer = NULL;
    *(table->newest ? &table->newest->newer : &table->oldest) = node;
    table->newest = node;
}

static void unlist(struct table *table, struct table_node *node)
{
    *(node->older ? &node->older->newer : &table->oldest) = node->newer;
    *(node->newer ? &node->newer->older : &table->newest) = node->older;
}

static bool make_room(struct table *table)
{
    if (3 * table->count < 2 * table->slot_count)
        return true;
    struct table_slot *old = table->slots;
    size_t old_count = table->slot_count, count = old_count ? 2 * old_count : FIRST_SLOTS;
    struct table_slot *slots = memory_take_large(count * sizeof *slots);
    if (!slots)
        return false;
    table->slots = memset(slots, 0, count * sizeof *slots);
    table->slot_count = count;
    for (size_t i = 0; i < old_count; i++)
        if (old[i].node)
            place(table, old[i]);
    free(old);
    return true;
}

void table_init(struct table *table, struct table_spec spec)
{
    *table = (struct table){.spec = spec,
                            .nodes.block_size = sizeof(struct table_node) + (spec.entry_size + 7) / 8 * 8};
}

void table_clear(struct table *table)
{
    for (void *entry; table->spec.on_drop && (entry = table_oldest(table));)
        table_remove(table, entry);
    for (struct table_node *node; !POOL_USES_SLABS && (node = table->oldest); pool_give(&table->nodes, node))
        table->oldest = node->newer;
    free(table->slots);
    pool_free(&table->nodes);
    table_init(table, table->spec);
}

/* The two commonest sizes are compared without a call. */
static bool is_same_key(const void *a, const void *b, size_t size)
{
    return (size == 8 ? memcmp(a, b, 8) : size == 20 ? memcmp(a, b, 20) : memcmp(a, b, size)) == 0;
}

void *table_find_hashed(const struct table *table, const void *key, uint64_t hash)
{
    if (table->count == 0)
        return NULL;
    for (size_t at = wrap(table, hash); table->slots[at].node; at = wrap(table, at + 1))
        if (table->slots[at].hash == hash &&
            is_same_key(table->slots[at].node->entry, key, table->spec.key_size))
            return table->slots[at].node->entry;
    return NULL;
}

void *table_find(const struct table *table, const void *key)
{
    return table->count ? table_find_hashed(table, key, hash_keyed(key, table->spec.key_size)) : NULL;
}

void *table_add(struct table *table, const void *key, nanos now)
{
    struct table_node *node = pool_take(&table->nodes);
    if (node)
        memcpy(node->entry, key,
               table->spec.key_size); /* first, since the key may lie in the entry evicted */
    if (node && table->count >= table->spec.limit) {
        if (table->spec.evictions)
            ++*table->spec.evictions;
        table_remove(table, table_oldest(table));
    }
    if (!node || !make_room(table)) {
        if (node)
            pool_give(&table->nodes, node);
        return NULL;
    }
    node->hash = hash_keyed(node->entry, table->spec.key_size);
    place(table, (struct table_slot){node->hash, node});
    append(table, node, now);
    table->count++;
    return node->entry;
}

void *table_add_oldest(struct table *table, const void *key, nanos touched)
{
    void *entry = table_add(table, key, touched);
    if (!entry)
        return NULL;
    struct table_node *node = node_of(entry);
    unlist(table, node);
    node->older = NULL;
    node->newer = table->oldest;
    *(table->oldest ? &table->oldest->older : &table->newest) = node;
    table->oldest = node;
    return entry;
}

void *table_obtain(struct table *table, const void *key, nanos now)
{
    void *entry = table_find(table, key);
    if (!entry)
        return table_add(table, key, now);
    table_touch(table, entry, now);
    return entry;
}

void table_touch(struct table *table, void *entry, nanos now)
{
    unlist(table, node_of(entry));
    append(table, node_of(entry), now);
}

void table_remove(struct table *table, void *entry)
{
    struct table_node *node = node_of(entry);
    vacate(table, node);
    unlist(table, node);
    table->count--;
    if (table->spec.on_drop)
        table->spec.on_drop(table->spec.context, entry);
    pool_give(&table->nodes, node);
}

/* Time steps back where captures were joined out of order. What lasts long is kept then, since one packet
 * with a wrong time looks the same. */
static bool has_expired(const struct table *table, nanos age)
{
    nanos lifetime = table->spec.lifetime;
    return lifetime && (age >= lifetime || (age <= -lifetime && lifetime <= 5 * MINUTE));
}

void table_expire(struct table *table, nanos now)
{
    while (table->oldest && has_expired(table, now - table->oldest->touched))
        table_remove(table, table->oldest->entry);
}

void *table_oldest(const struct table *table)
{
    return entry_of(table->oldest);
}

void *table_newer(const void *entry)
{
    return entry_of(node_of(entry)->newer);
}

nanos table_touched(const void *entry)
{
    return node_of(entry)->touched;
}

uint64_t table_prefetch_slot(const struct table *table, const void *key)
{
    uint64_t hash = hash_keyed(key, table->spec.key_size);
    if (table->count)
        __builtin_prefetch(&table->slots[wrap(table, hash)]);
    return hash;
}

void table_prefetch_entry(const struct table *table, uint64_t hash)
{
    if (table->count == 0)
        return;
    size_t at = wrap(table, hash);
    while (table->slots[at].node && table->slots[at].hash != hash)
        at = wrap(table, at + 1);
    for (size_t offset = 0; table->slots[at].node && offset <= MOST_PREFETCHED; offset += CACHE_LINE)
        __builtin_prefetch(table->slots[at].node->entry + offset);
}

size_t table_weight(const struct table *table)
{
    return table->slot_count * sizeof *table->slots +
           (POOL_USES_SLABS ? table->nodes.total_size : table->count * table->nodes.block_size);
}
