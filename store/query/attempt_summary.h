/* Sums up attempts in one pass. SQLite would sort them several times for the same figures. */
#pragma once

#include "store/query/filter.h"

/* Fills the temporary tables of attempt_summary.sql from the attempts that the filter picks, unless they hold
 * that already. */
bool store_summarise_attempts(struct store *store, const struct filter *filter);

/* Of the KPIs, in nanoseconds. */
static inline nanos filter_interval(const struct filter *filter)
{
    return filter->interval ? filter->interval : 5 * MINUTE;
}
