/* The SQL that puts a row into its table, with what repeats moved to the dictionaries. */
#pragma once

#include "store/write/dictionary.h"

/* Cells that are kept as one entry of a dictionary, whose id goes in `column`. */
struct shared_cells {
    enum dictionary dictionary;
    const char *column;
    const char *const *names; /* ends with NULL */
};

enum { MOST_SHARED_GROUPS = 3, MOST_PATTERNED_CELLS = 3 };

struct target {
    const char *table, *identity;
    const char *replaces_if;      /* when a row of that identity is there already */
    const char *also;             /* further assignments then, which win over the row's own; may be NULL */
    bool has_audit, has_revision; /* a table with a revision has an audit too */
    bool is_idempotent;           /* writing a row twice does no harm, so a plain insert is tried first */
    bool is_batched; /* its rows wait until there are enough for one statement, which is much cheaper */
    struct shared_cells shared[MOST_SHARED_GROUPS]; /* the first also tells the patterns' kinds apart */
    const char *const *patterned; /* cells whose text may be kept as a pattern; may be NULL */
    const char *left_out;         /* a cell that is no column; may be NULL */
};

/* A row with the ids of its entries and patterns. */
struct packed_row {
    struct row row;
    int64_t entries[MOST_SHARED_GROUPS], patterns[MOST_PATTERNED_CELLS];
    struct buffer fillings[MOST_PATTERNED_CELLS];
};

enum { ROWS_A_STATEMENT = 64 };

/* All rows of a target have the same cells, so the first one sets this up. It starts as zeros. */
struct insertion {
    sqlite3_stmt *statements[2][2]; /* by whether it is for many rows, and whether it replaces */
    size_t time_place;
    struct entry_cells groups[MOST_SHARED_GROUPS];
    uint8_t plain[MOST_CELLS], patterned[MOST_PATTERNED_CELLS];
    size_t plain_count, patterned_count;
    struct packed_row waiting[ROWS_A_STATEMENT];
    size_t waiting_count;
};

/* What all insertions into a store share. */
struct packer {
    struct dictionaries dictionaries;
    struct patterns patterns;
};

/* False if the store keeps the version that it had. */
bool insertion_put(struct insertion *insertion, const struct target *target, struct packer *packer,
                   const struct row *row);

/* Writes the rows that wait. */
void insertion_flush(struct insertion *insertion, const struct target *target, struct store *store);

/* Changes a number in the rows that wait. */
void insertion_amend(struct insertion *insertion, const char *name, int64_t from, int64_t to);
void insertion_free(struct insertion *insertion);
