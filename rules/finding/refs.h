/* Findings whose outcome a later message will show. */
#pragma once

#include "base/table.h"

enum { MOST_FINDING_REFS = 7 };

struct finding_refs {
    uint64_t keys[MOST_FINDING_REFS];
    uint8_t qfis[MOST_FINDING_REFS]; /* the flow that each is about; 0 for none */
    uint8_t count;
};

/* Those that are about one of these QFIs, a bit for each. */
struct finding_refs finding_refs_on(const struct finding_refs *refs, uint64_t qfis);
void finding_refs_add(struct finding_refs *refs, const struct finding_refs *more);

/* Refs by the key of a request, a session or a connection. Clean traffic leaves it empty. */
struct refs_table {
    struct table table;
};

void refs_table_init(struct refs_table *table, size_t limit, nanos lifetime);
struct finding_refs refs_table_get(const struct refs_table *table, uint64_t key);
void refs_table_add(struct refs_table *table, uint64_t key, const struct finding_refs *more, nanos now);

/* Returns them, and forgets them. */
struct finding_refs refs_table_take(struct refs_table *table, uint64_t key);
