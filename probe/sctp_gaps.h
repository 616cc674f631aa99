/* Finds the DATA chunks that the tap missed: those whose sequence number was skipped, or only acknowledged.
 */
#pragma once

#include "base/table.h"
#include "probe/sink.h"

struct sctp_gaps {
    struct table directions; /* by ports and verification tag */
    struct table paths;      /* by addresses and ports, since a SACK has the other direction's tag */
    struct table open;       /* gaps that late chunks may still fill */
    const struct probe_sink *sink;
};

void sctp_gaps_init(struct sctp_gaps *gaps, struct counters *counters, const struct probe_sink *sink);

/* For each chunk once. A direction is followed from its first message that was read as signalling. */
void sctp_gaps_take_data(struct sctp_gaps *gaps, const struct packet *packet, uint64_t association,
                         uint32_t tsn, bool is_signalling);
void sctp_gaps_take_sack(struct sctp_gaps *gaps, const struct packet *packet, uint32_t cumulative_tsn);
void sctp_gaps_expire(struct sctp_gaps *gaps, nanos now);
void sctp_gaps_finish(struct sctp_gaps *gaps);
