/* The memory that connections hold. When it is used up the heaviest must go, so that a flood costs its own
 * connections and not the quiet one beside them. */
#pragma once

#include <stddef.h>

enum { BUDGET_CLASSES = 64 };

/* All zeros is a holder of nothing. */
struct budget_share {
    size_t bytes;
    struct budget_share *next, **link;
};

struct budget {
    size_t bytes;
    struct budget_share *classes[BUDGET_CLASSES]; /* by the highest bit of their size */
};

void budget_set(struct budget *budget, struct budget_share *share, size_t bytes);

/* One that is at least half as heavy as any other; NULL if there is none. */
struct budget_share *budget_heaviest(const struct budget *budget);
