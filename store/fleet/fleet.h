/* Queries on a whole fleet: the rows that a filter may pick are fetched from ClickHouse into a temporary
 * store, so that every listing is worked out in one way for one probe and for many. */
#pragma once

#include "store/fleet/tables.h"
#include "store/query/filter.h"

/* A bit for each enum fleet_table, and one more. */
enum {
    FLEET_KPIS = 1 << FLEET_SESSIONS | 1 << FLEET_ATTEMPTS | 1 << FLEET_TRAFFIC,
    FLEET_PARTNER_NAMES = 1 << FLEET_TABLES
};

bool fleet_fetch(struct store *temporary, struct clickhouse *server, unsigned wanted,
                 const struct filter *filter, struct error *error);
