/* TCP reassembly. Each side's bytes are delivered once and in order, and never before the bytes of the other
 * side that they acknowledge, so that an answer follows its request even where the tap swapped them. Where
 * segments overlap, the first delivered wins, and a difference is told. Bytes that do not turn up are
 * reported as a gap. */
#pragma once

#include "base/counters.h"
#include "base/table.h"
#include "probe/sink.h"
#include "probe/skew.h"
#include "probe/unconfirmed.h"

struct tcp {
    struct table connections;
    struct table waiting; /* those that hold segments */
    struct table closed;  /* those that stay a little to absorb retransmissions */
    struct table opening; /* under a limit of their own, so that a SYN flood pushes out only its like */
    struct tcp_connection *latest; /* spares most look-ups */
    size_t held_bytes;
    struct unconfirmed_pool unconfirmed;
    struct skew *skew; /* may be NULL */
    struct counters *counters;
    const struct probe_sink *sink;
};

void tcp_init(struct tcp *tcp, struct counters *counters, const struct probe_sink *sink, struct skew *skew);

/* The payload begins with the TCP header, unless it is an exported PDU. False if that header is broken; else
 * the packet gets its fate here or from the sink. */
bool tcp_input(struct tcp *tcp, struct packet *packet);
void tcp_expire(struct tcp *tcp, nanos now);

/* Delivers what is held, closes every connection and frees all. */
void tcp_finish(struct tcp *tcp);
