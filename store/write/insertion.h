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
    const char *replaces_if; /* when a row of that identity is there already */
    const char *also;        /* further assignments then, which win over the row's own; may be NULL */
    bool has_revision, has_audit;
    struct shared_cells shared[MOST_SHARED_GROUPS]; /* the first also tells the patterns' kinds apart */
    const char *const *patterned; /* cells whose text may be kept as a pattern; may be NULL */
    const char *left_out;         /* a cell that is no column; may be NULL */
};

/* All rows of a target have the same cells, so the first one sets this up. It starts as zeros. */
struct insertion {
    sqlite3_stmt *insert, *replace;
    size_t time_place;
    struct entry_cells groups[MOST_SHARED_GROUPS];
    uint8_t plain[MOST_CELLS], patterned[MOST_PATTERNED_CELLS];
    size_t plain_count, patterned_count;
    struct buffer fillings[MOST_PATTERNED_CELLS];
};

/* What all insertions into a store share. */
struct packer {
    struct dictionaries dictionaries;
    struct patterns patterns;
};

/* True if the row was added, or replaced another. */
bool insertion_put(struct insertion *insertion, const struct target *target, struct packer *packer,
                   const struct row *row);
void insertion_free(struct insertion *insertion);
