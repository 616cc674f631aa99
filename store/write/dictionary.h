/* The tables that keep once what many rows repeat. A row refers to an entry by its id. */
#pragma once

#include "store/db/statement.h"
#include "store/write/pattern.h"

enum dictionary {
    DICTIONARY_MESSAGE_KIND,
    DICTIONARY_MESSAGE_ROUTE,
    DICTIONARY_CAPTURE,
    DICTIONARY_ATTEMPT_KIND,
    DICTIONARY_PATTERN,
    DICTIONARY_COUNT
};

/* The cells of a row that make an entry. They have the names of its columns. */
struct entry_cells {
    uint8_t places[12];
    size_t count;
};

struct cached_id {
    uint64_t hash;
    int64_t id;
    nanos used_until;
};

enum { ID_SETS = 8192, IDS_A_SET = 4 };

struct dictionaries {
    struct store *store;
    uint64_t seed; /* the store's secret, so that a peer cannot make two entries collide */
    struct cached_id ids[ID_SETS][IDS_A_SET]; /* each set has its newest first */
    bool has_ids;
    sqlite3_stmt *adding[DICTIONARY_COUNT];
    struct row pieces;
};

/* It starts as zeros. */
void dictionaries_init(struct dictionaries *dictionaries, struct store *store);
void dictionaries_free(struct dictionaries *dictionaries);

/* Call it when entries may have been deleted. */
void dictionaries_forget(struct dictionaries *dictionaries);

/* Each adds the entry if need be, and notes that a row of that time refers to it. 0 on failure. */
int64_t dictionary_id(struct dictionaries *dictionaries, enum dictionary which, const struct row *row,
                      const struct entry_cells *cells, nanos time);
int64_t dictionary_pattern_id(struct dictionaries *dictionaries, const struct pattern *pattern, nanos time);

/* Deletes entries that were last used before that time and that no row refers to any more. Returns how many.
 */
uint64_t dictionaries_delete_unused(struct dictionaries *dictionaries, nanos before);
