/* A window on a sorted, filtered list of any length. It walks an index in slices of time, so that neither a
 * large store nor a filter that little passes makes the user wait. */
#pragma once

#include "store/query/filter.h"

enum { PAGER_WINDOW = 2048 };

struct pager_place {
    sqlite3_value *key; /* NULL for beyond the end of the list */
    int64_t id;
};

/* Set the first four members, and the rest to zeros. */
struct pager {
    enum subject subject; /* up to OF_PEERS */
    struct filter filter;
    size_t order;
    bool is_reversed;

    struct pager_place window[PAGER_WINDOW];
    size_t count, selected;
    struct pager_place scanned[2]; /* how far it has looked towards the beginning and the end */
    bool is_done[2];
    bool has_begun;
};

/* NULL past the subject's last order. */
const char *pager_order_name(enum subject subject, size_t order);

/* Forgets the window, and selects the first or the last row. */
void pager_restart(struct pager *pager, bool at_end);

/* Looks for rows around the selection for a moment; false once there is nothing more to do. */
bool pager_work(struct pager *pager, struct store *store);

/* After the store has changed. The selection stays on its row. */
void pager_refresh(struct pager *pager, struct store *store);

/* Visits the row at that place of the window, unless it has been deleted. */
void pager_visit(const struct pager *pager, struct store *store, size_t place, struct row_visitor visitor);
void pager_free(struct pager *pager);
