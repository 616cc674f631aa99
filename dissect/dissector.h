/* Datagrams and stream bytes in; typed messages and batches of G-PDUs out, in the order in which they came.
 */
#pragma once

#include "dissect/core/sink.h"
#include "dissect/gtp/gtpu.h"
#include "dissect/ipsec/ipsec.h"
#include "dissect/tls/keylog.h"

struct dissector;

/* NULL without memory. The key log outlives it. */
struct dissector *dissector_new(struct counters *counters, struct keylog *keylog, struct dissect_sink sink);
struct probe_sink dissector_as_sink(struct dissector *dissector);

/* After the probe has finished: hands on what is still held, and frees the dissector. */
void dissector_finish(struct dissector *dissector);
