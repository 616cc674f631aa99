/* What people type into a partners' sheet, and what the agreements file calls it. */
#pragma once

#include "rules/agreement/import_columns.h"

enum cell_meaning {
    CELL_VALUE,
    CELL_EMPTY,   /* also "N/A" and the like */
    CELL_ANY,     /* "any", "all" or "*": no restriction, whatever other rows list */
    CELL_NOTHING, /* "none", in a list of what is allowed */
};

enum cell_meaning words_meaning(enum field field, struct bytes text);

/* Takes the first item off a cell that holds a list. */
struct bytes words_next_item(struct bytes *cell, enum field field);

/* The agreements file's word for a value: EUTRA for LTE. */
struct bytes words_translate(enum field field, struct bytes text);
