/* The carriers that a draft proposes: an address that serves several partners belongs to none of them. */
#pragma once

#include "base/table.h"
#include "rules/measure/draft.h"

struct drafted_address {
    struct address key;
    size_t users, last_user; /* partners */
    uint64_t users_mark;     /* the same for addresses that serve the same partners */
    size_t carrier;          /* from 1; 0 if it serves only one */
};

struct drafted_carriers {
    struct table addresses; /* all that partners use, and the operator does not */
    size_t count;
};

/* False without memory. Clear the table whatever the result. */
bool draft_find_carriers(struct drafted_carriers *carriers, const struct draft *draft);

/* 0 if the address is no carrier's. */
size_t drafted_carrier_at(const struct drafted_carriers *carriers, const struct address *address);
bool drafted_network_uses(const struct drafted_carriers *carriers, const struct drafted_network *network,
                          size_t carrier);
