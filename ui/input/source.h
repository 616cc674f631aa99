/* The store that a command reads. */
#pragma once

#include "store/fleet/fleet.h"
#include "ui/cli/options.h"

typedef bool store_job(const struct options *options, struct store *store, void *context,
                       struct error *error);

/* Opens the one that the options name, runs the job on it, and complains of what failed. `of_fleet` is what
 * the job needs with --from; see fleet.h. */
enum exit_status source_use(const struct options *options, unsigned of_fleet, store_job *job, void *context);
