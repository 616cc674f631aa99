/* The store at a glance. These read only the tallies, so their time does not grow with the store. */
#pragma once

#include "store/db/statement.h"

enum { OVERVIEW_BARS = 24 };

/* See overview.sql; `span` is 1 or 60. */
bool store_list_partners(struct store *store, int span, struct row_visitor visitor);

/* What the probe could not see: rule and findings. */
bool store_list_blind_spots(struct store *store, struct row_visitor visitor);

/* The span at which the bars show the most of the store. */
int store_fitting_span(struct store *store);

/* Where the last bar ends; 0 if there are no attempts. */
nanos store_overview_end(struct store *store, int span);
uint64_t store_total_findings(struct store *store);
