/* A bounded hash table that also keeps its entries in the order in which they were last touched, so that
 * expiry and eviction take the oldest, and nothing observable depends on the hash key.
 *
 * An entry is the caller's struct, whose first member is its key; keys have no padding and never change.
 * Entries start zeroed and stay where they are until removed. */
#pragma once

#include "base/clock.h"
#include "base/index.h"
#include "base/pool.h"

struct table_spec {
    size_t key_size, entry_size;
    size_t limit;        /* adding past it evicts the oldest entry */
    uint64_t *evictions; /* counts those; may be NULL */
    nanos lifetime;      /* since the last touch; 0 for no expiry */
    /* Called for every entry that leaves, when it can no longer be found. It may change this table. */
    void (*on_drop)(void *context, void *entry);
    void *context;
};

struct table {
    struct table_spec spec;
    struct index index;
    size_t count;
    struct pool nodes;
    struct table_node *oldest, *newest;
};

#define TABLE_OF(type) .key_size = sizeof(((type *)0)->key), .entry_size = sizeof(type)

/* Oldest first. The body may not remove entries. */
#define TABLE_EACH(entry, table) for ((entry) = table_oldest(table); (entry); (entry) = table_newer(entry))

void table_init(struct table *table, struct table_spec spec);

/* Drops every entry, oldest first, and frees the rest; the table can be used again. */
void table_clear(struct table *table);

void *table_find(const struct table *table, const void *key);

/* A new entry for a key that is not there; NULL without memory. */
void *table_add(struct table *table, const void *key, nanos now);

/* The same, but it takes its place before all others. */
void *table_add_oldest(struct table *table, const void *key, nanos touched);

/* The entry for a key, touched, and added if need be; NULL without memory. */
void *table_obtain(struct table *table, const void *key, nanos now);
void table_touch(struct table *table, void *entry, nanos now);
void table_remove(struct table *table, void *entry);
void table_expire(struct table *table, nanos now);
void *table_oldest(const struct table *table);
void *table_newer(const void *entry);
nanos table_touched(const void *entry);

/* The memory that it holds, without what its entries point to. */
size_t table_weight(const struct table *table);
