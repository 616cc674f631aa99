#include "probe/sctp_gaps.h"

#include <stdlib.h>

#define REORDER_TIME (500 * MILLISECOND)
#define IDLE_TIME (10 * MINUTE)

/* A greater step is taken for a new association with the same tag. */
enum { MOST_SKIPPED = 1 << 20 };

struct direction {
    uint64_t key;
    uint32_t next_tsn;
};

struct path {
    struct ends key;
    uint64_t association;
};

struct gap {
    uint64_t key; /* its association */
    uint32_t first_tsn, missing;
    struct ends ends;
    struct frame *frame; /* that showed it */
};

static void close_gap(void *context, void *entry)
{
    const struct sctp_gaps *gaps = context;
    struct gap *gap = entry;
    if (gap->missing && gap->frame)
        gaps->sink->on_sctp_gap(gaps->sink->context, gap->frame, &gap->ends, gap->missing);
    free(gap->frame);
}

void sctp_gaps_init(struct sctp_gaps *gaps, struct counters *counters, const struct probe_sink *sink)
{
    gaps->sink = sink;
    table_init(&gaps->directions,
               (struct table_spec){TABLE_OF(struct direction), BOUNDED_BY(counters, SCTP_ASSOCIATIONS),
                                   .lifetime = IDLE_TIME});
    table_init(&gaps->paths,
               (struct table_spec){TABLE_OF(struct path), BOUNDED_BY(counters, SCTP_ASSOCIATIONS),
                                   .lifetime = IDLE_TIME});
    table_init(&gaps->open,
               (struct table_spec){TABLE_OF(struct gap), .limit = MOST_FRAGMENTS, .lifetime = REORDER_TIME,
                                   .on_drop = close_gap, .context = gaps});
}

/* All chunks before `tsn` have been sent. */
static void skip_to(struct sctp_gaps *gaps, struct direction *direction, uint32_t tsn,
                    const struct frame *frame, const struct ends *ends)
{
    uint32_t skipped = tsn - direction->next_tsn;
    if (!skipped || skipped > MOST_SKIPPED)
        return;
    struct gap *gap = table_find(&gaps->open, &direction->key);
    if (!gap && (gap = table_add(&gaps->open, &direction->key, frame->time)))
        *gap = (struct gap){direction->key, direction->next_tsn, 0, *ends, frame_copy(frame)};
    if (gap)
        gap->missing += skipped;
    direction->next_tsn = tsn;
}

static void fill(struct sctp_gaps *gaps, const struct direction *direction, uint32_t tsn)
{
    struct gap *gap = table_find(&gaps->open, &direction->key);
    if (gap && tsn - gap->first_tsn < direction->next_tsn - gap->first_tsn && --gap->missing == 0)
        table_remove(&gaps->open, gap);
}

void sctp_gaps_take_data(struct sctp_gaps *gaps, const struct packet *packet, uint64_t association,
                         uint32_t tsn, bool is_signalling)
{
    nanos now = packet->frame->time;
    struct direction *direction = table_find(&gaps->directions, &association);
    if (!direction && is_signalling && (direction = table_add(&gaps->directions, &association, now)))
        direction->next_tsn = tsn;
    if (!direction)
        return;
    table_touch(&gaps->directions, direction, now);
    struct path *path = table_obtain(&gaps->paths, &packet->ends, now);
    if (path)
        path->association = association;
    if (direction->next_tsn - tsn - 1 < MOST_SKIPPED) {
        fill(gaps, direction, tsn);
        return;
    }
    skip_to(gaps, direction, tsn, packet->frame, &packet->ends);
    direction->next_tsn = tsn + 1;
}

void sctp_gaps_take_sack(struct sctp_gaps *gaps, const struct packet *packet, uint32_t cumulative_tsn)
{
    struct ends acknowledged = ends_reversed(&packet->ends);
    const struct path *path = table_find(&gaps->paths, &acknowledged);
    struct direction *direction = path ? table_find(&gaps->directions, &path->association) : NULL;
    if (direction)
        skip_to(gaps, direction, cumulative_tsn + 1, packet->frame, &acknowledged);
}

void sctp_gaps_expire(struct sctp_gaps *gaps, nanos now)
{
    table_expire(&gaps->open, now);
    table_expire(&gaps->paths, now);
    table_expire(&gaps->directions, now);
}

void sctp_gaps_finish(struct sctp_gaps *gaps)
{
    table_clear(&gaps->open);
    table_clear(&gaps->paths);
    table_clear(&gaps->directions);
}
