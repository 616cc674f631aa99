/* Datagrams and stream bytes in; typed messages and batches of G-PDUs out, in the order in which they came.
 */
#pragma once

#include "dissect/core/message.h"
#include "dissect/gtp/gtpu.h"
#include "dissect/ipsec/ipsec.h"
#include "dissect/tls/keylog.h"

struct dissect_sink {
    void *context;
    void (*on_message)(void *context, const struct message *message);
    void (*on_g_pdus)(void *context, const struct g_pdu *batch, size_t count);
    void (*on_notice)(void *context, const struct notice *notice);
    void (*on_time)(void *context, nanos now);
    void (*on_nwu_packet)(void *context, const struct nwu_packet *packet);
};

struct dissector;

/* NULL without memory. The key log outlives it. */
struct dissector *dissector_new(struct counters *counters, struct keylog *keylog, struct dissect_sink sink);
struct probe_sink dissector_as_sink(struct dissector *dissector);

/* Hands on the G-PDUs gathered so far; call it before the bytes of their frames go. */
void dissector_flush(struct dissector *dissector);

/* After the probe has finished: hands on what is still held, and frees the dissector. */
void dissector_finish(struct dissector *dissector);
