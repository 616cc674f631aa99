/* Looks up the names in a filter, so that a slip is not taken for "no findings". */
#pragma once

#include "store/query/filter.h"

typedef void filter_warner(void *context, const char *sentence);

/* Replaces each MSISDN, IMEI, SUCI, UE address or TEID with the subscribers that `trace` finds for it. It
 * warns of each value that matches nothing known, and names the nearest that would. */
void filter_resolve(struct store *store, struct filter *filter, filter_warner *warn, void *context);
