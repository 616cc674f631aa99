/* How an audit ends: the findings by partner and rule, and what could and could not be checked. */
#pragma once

#include "ui/input/pipeline.h"

void summary_print(FILE *out, struct store *store, const struct pipeline *pipeline);

/* The counters as one JSON object. */
bool summary_write_stats(const char *path, const struct counters *counters, struct error *error);
