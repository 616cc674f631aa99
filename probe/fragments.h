/* IPv4 and IPv6 reassembly. Where fragments overlap, the first to arrive wins, and a difference is told. */
#pragma once

#include "base/counters.h"
#include "base/table.h"
#include "probe/sink.h"

struct fragments {
    struct table datagrams;
    size_t bytes;
    struct counters *counters;
    const struct probe_sink *sink;
};

void fragments_init(struct fragments *fragments, struct counters *counters, const struct probe_sink *sink);

/* Takes a fragment. If that makes its datagram whole, `packet` becomes the datagram, whose bytes the caller
 * then owns in `whole`, which must be empty. Otherwise its fate is counted here. */
bool fragments_add(struct fragments *fragments, struct packet *packet, struct buffer *whole);
