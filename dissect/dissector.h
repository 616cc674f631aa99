/* Datagrams and stream bytes in; typed messages and batches of G-PDUs out, in the order in which they came.
 */
#pragma once

#include "base/saved_state.h"
#include "dissect/core/sink.h"
#include "dissect/gtp/gtpu.h"
#include "dissect/ipsec/ipsec.h"
#include "dissect/tls/keylog.h"

struct dissector;
struct skew;

/* NULL without memory. The key log outlives it. */
struct dissector *dissector_new(struct counters *counters, struct keylog *keylog, struct dissect_sink sink);
struct probe_sink dissector_as_sink(struct dissector *dissector);

void dissector_set_site(struct dissector *dissector, struct site site);

/* From now on, answers that were captured before their requests are told to the probe's `skew`. */
void dissector_report_skew(struct dissector *dissector, struct skew *skew);

/* The places of the HTTP/2 connections that have moved or ended since the last call, without any secret. Make
 * the last call before the probe finishes, which ends them all. */
void dissector_save_state(struct dissector *dissector, struct state_sink sink);
void dissector_restore_state(struct dissector *dissector, const struct saved_state *item);

/* The open connections with TLS or to a SEPP that were being read, also before a restart, and no longer are.
 */
size_t dissector_count_unreadable(const struct dissector *dissector);

/* After the probe has finished: hands on what is still held, and frees the dissector. */
void dissector_finish(struct dissector *dissector);
