/* Sends a store's new and changed rows to ClickHouse. The cursors lie there too, and move only after the rows
 * have arrived; rows that are sent twice replace themselves. */
#pragma once

#include "store/db/store.h"
#include "store/fleet/tables.h"

enum { SHIP_SOURCES = 2 * FLEET_TABLES }; /* each table's rows, and those that were taken back */

/* A row's revision, and its key in its table. */
struct ship_cursor {
    int64_t revision, first, second;
};

/* Set the first three members; the rest starts as zeros. */
struct shipment {
    struct store *store;
    struct clickhouse *server;
    const char *probe;
    struct text store_id;
    bool knows_cursors;
    struct ship_cursor cursors[SHIP_SOURCES];
    uint64_t rows[FLEET_TABLES]; /* sent so far */
};

/* Sends one batch from each table. After a failure it can be called again. */
bool ship_step(struct shipment *shipment, bool *has_more, struct error *error);
