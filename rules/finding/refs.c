#include "rules/finding/refs.h"

struct refs_entry {
    uint64_t key;
    struct finding_refs refs;
};

struct finding_refs finding_refs_on(const struct finding_refs *refs, uint64_t qfis)
{
    struct finding_refs chosen = {0};
    for (size_t i = 0; i < refs->count; i++)
        if (qfis >> refs->qfis[i] & 1)
            finding_refs_add(&chosen, &(struct finding_refs){{refs->keys[i]}, {refs->qfis[i]}, 1});
    return chosen;
}

void finding_refs_add(struct finding_refs *refs, const struct finding_refs *more)
{
    for (size_t i = 0; i < more->count && refs->count < MOST_FINDING_REFS; i++) {
        size_t at = 0;
        while (at < refs->count && (refs->keys[at] != more->keys[i] || refs->qfis[at] != more->qfis[i]))
            at++;
        refs->keys[at] = more->keys[i];
        refs->qfis[at] = more->qfis[i];
        if (at == refs->count)
            refs->count++;
    }
}

void refs_table_init(struct refs_table *table, size_t limit, nanos lifetime)
{
    table_init(&table->table,
               (struct table_spec){TABLE_OF(struct refs_entry), .limit = limit, .lifetime = lifetime});
}

static struct refs_entry *find_entry(const struct refs_table *table, uint64_t key)
{
    return table->table.count ? table_find(&table->table, &key) : NULL;
}

struct finding_refs refs_table_get(const struct refs_table *table, uint64_t key)
{
    const struct refs_entry *entry = find_entry(table, key);
    return entry ? entry->refs : (struct finding_refs){0};
}

void refs_table_add(struct refs_table *table, uint64_t key, const struct finding_refs *more, nanos now)
{
    struct refs_entry *entry = more->count ? table_obtain(&table->table, &key, now) : NULL;
    if (entry)
        finding_refs_add(&entry->refs, more);
}

struct finding_refs refs_table_take(struct refs_table *table, uint64_t key)
{
    struct refs_entry *entry = find_entry(table, key);
    if (!entry)
        return (struct finding_refs){0};
    struct finding_refs refs = entry->refs;
    table_remove(&table->table, entry);
    return refs;
}
