/* Where a ladder's nodes stand on a screen of a given width. */
#pragma once

#include "ui/ladder/ladder.h"

enum { LADDER_TIME_WIDTH = 13 };

/* FOLD_IF_NEEDED folds where the nodes would not all fit. */
enum folding { FOLD_IF_NEEDED, FOLD_ALWAYS, FOLD_NEVER };

struct ladder_layout {
    struct ladder_node columns[MOST_LADDER_NODES]; /* a node, or all the inner nodes of one core */
    bool is_core[MOST_LADDER_NODES];
    size_t column_of[MOST_LADDER_NODES]; /* for each node */
    size_t count;
    size_t first, shown; /* the columns that are on the screen; the caller may change `first` */
    size_t pitch;        /* the distance between two columns */
    size_t width;        /* for the columns and the words; 0 is no limit */
    bool is_folded;
};

/* Without `scrolls`, all columns are shown, however close they then stand. */
void ladder_lay_out(struct ladder_layout *layout, const struct ladder *ladder, size_t width,
                    enum folding folding, bool scrolls);
