/* SCTP's user messages, each once and whole, whichever of an association's paths its chunks took. */
#pragma once

#include "probe/sctp_gaps.h"

struct sctp {
    struct table chunks;
    struct sctp_gaps gaps;
    size_t bytes; /* of the pieces that wait for the rest of their message */
    struct counters *counters;
    const struct probe_sink *sink;
};

void sctp_start(struct sctp *sctp, struct counters *counters, const struct probe_sink *sink);
enum fate sctp_input(struct sctp *sctp, const struct packet *packet);
void sctp_expire(struct sctp *sctp, nanos now);

/* Tells the sink of the messages that never became whole. */
void sctp_finish(struct sctp *sctp);
