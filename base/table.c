#include "base/table.h"

#include "base/hash.h"
#include "base/memory.h"

/* Its entry follows it. */
struct table_node {
    struct table_node *older, *newer;
    nanos touched;
};

static struct table_node *node_of(const void *entry)
{
    return (struct table_node *)entry - 1;
}

static void *entry_of(struct table_node *node)
{
    return node ? node + 1 : NULL;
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
    index_free(&table->index);
    pool_free(&table->nodes);
    table_init(table, table->spec);
}

/* The two commonest sizes are compared without a call. */
static bool is_same_key(const void *a, const void *b, size_t size)
{
    return (size == 8 ? memcmp(a, b, 8) : size == 20 ? memcmp(a, b, 20) : memcmp(a, b, size)) == 0;
}

static inline void *find(const struct table *table, const void *key, uint64_t hash)
{
    INDEX_EACH(slot, &table->index, hash)
        if (is_same_key(slot->object, key, table->spec.key_size))
            return slot->object;
    return NULL;
}

void *table_find(const struct table *table, const void *key)
{
    return table->count ? find(table, key, hash_keyed(key, table->spec.key_size)) : NULL;
}

__attribute__((cold, noinline)) static void evict(struct table *table)
{
    if (table->spec.evictions)
        ++*table->spec.evictions;
    table_remove(table, table_oldest(table));
}

static void *add(struct table *table, const void *key, uint64_t hash, nanos now)
{
    struct table_node *node = pool_take(&table->nodes);
    if (!node)
        return NULL;
    /* First, since the key may lie in the entry that is evicted. */
    if (table->spec.key_size == sizeof(uint64_t))
        memcpy(node + 1, key, sizeof(uint64_t));
    else
        memcpy(node + 1, key, table->spec.key_size);
    if (table->count >= table->spec.limit)
        evict(table);
    if (!index_add(&table->index, hash, node + 1)) {
        pool_give(&table->nodes, node);
        return NULL;
    }

    append(table, node, now);
    table->count++;
    return node + 1;
}

void *table_add(struct table *table, const void *key, nanos now)
{
    return add(table, key, hash_keyed(key, table->spec.key_size), now);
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
    uint64_t hash = hash_keyed(key, table->spec.key_size);
    void *entry = find(table, key, hash);
    if (!entry)
        return add(table, key, hash, now);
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
    index_remove(&table->index, hash_keyed(entry, table->spec.key_size), entry);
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
        table_remove(table, table->oldest + 1);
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

size_t table_weight(const struct table *table)
{
    return table->index.slot_count * sizeof *table->index.slots +
           (POOL_USES_SLABS ? table->nodes.total_size : table->count * table->nodes.block_size);
}
