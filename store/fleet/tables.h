/* The fleet's tables in ClickHouse. */
#pragma once

#include "store/fleet/clickhouse.h"

enum fleet_table { FLEET_FINDINGS, FLEET_SESSIONS, FLEET_ATTEMPTS, FLEET_TRAFFIC, FLEET_TABLES };

/* Besides its columns, each row has `probe`, `time_ns` and `identity`, which tell it from all others, and
 * `revision`. Of two versions of a row, the later revision stands. If that has `removed`, the row is gone. */
struct fleet_layout {
    const char *view, *table;
    const char *columns; /* as in the store's view; # marks an integer, and . a real number */
};

extern const struct fleet_layout fleet_layouts[FLEET_TABLES];

struct fleet_column {
    struct bytes name;
    const char *type;
};

/* Takes the first off a layout's list. */
struct fleet_column fleet_next_column(struct bytes *columns);

/* Makes what is missing of the database, its tables, their columns and its views. */
bool fleet_tables_prepare(struct clickhouse *server, struct error *error);
