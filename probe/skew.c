#include "probe/skew.h"

#include <stdlib.h>

/* One early answer may be a retransmission whose original was lost; several in a row are a clock. */
#define EVIDENCE_TIME MINUTE
enum { EVIDENCE_NEEDED = 3, MOST_PATHS = 65536 };

struct path {
    struct address key[2]; /* the lower first */
    nanos offset;          /* added to packets from key[0]; if negative, the other direction is delayed */
    bool is_measured;
    int early_sender;  /* of the answers that came too early, in a row, */
    unsigned evidence; /* how many they are, */
    nanos least_lead;  /* and the least by which they did */
    nanos evidence_at, measured_at;
};

struct input_clock {
    const void *key; /* the frames' file name */
    nanos delay;
};

struct delayed {
    struct packet packet; /* owns its frame, which has the corrected time */
    uint64_t order;
};

void skew_init(struct skew *skew, struct counters *counters)
{
    *skew = (struct skew){.counters = counters};
    table_init(&skew->paths, (struct table_spec){TABLE_OF(struct path), .limit = MOST_PATHS});
    table_init(&skew->inputs, (struct table_spec){TABLE_OF(struct input_clock), .limit = MOST_PATHS});
}

/* Returns the place of the sender in the key. */
static int path_key(const struct ends *ends, struct address key[2])
{
    int sender = memcmp(&ends->src, &ends->dst, sizeof *key) > 0;
    key[sender] = ends->src;
    key[!sender] = ends->dst;
    return sender;
}

static nanos delay_of(const struct skew *skew, const struct path *path, int sender, const char *input)
{
    if (path && path->is_measured) {
        nanos delay = sender ? -path->offset : path->offset;
        return delay > 0 ? delay : 0;
    }
    const struct input_clock *clock = table_find(&skew->inputs, &input);
    return clock ? clock->delay : 0;
}

static void set_input_delay(struct skew *skew, struct moment moment, nanos delay)
{
    struct input_clock *clock = table_obtain(&skew->inputs, &moment.input, moment.time);
    if (clock)
        clock->delay = delay > 0 ? delay : 0;
}

/* The times are already corrected by the offset known so far, so the lead adds to that. */
static void adopt(struct skew *skew, struct path *path, struct moment request, struct moment answer)
{
    int sender = path->early_sender;
    nanos delay = delay_of(skew, path, sender, answer.input) - delay_of(skew, path, !sender, request.input) +
                  path->least_lead;
    path->evidence = 0;
    if (delay > MOST_SKEW)
        return;
    path->offset = sender ? -delay : delay;
    path->is_measured = true;
    path->measured_at = request.time;
    skew->counters->clock_corrections++;
    if (answer.input != request.input) {
        set_input_delay(skew, answer, delay);
        set_input_delay(skew, request, -delay);
    }
}

void skew_note_answer(struct skew *skew, const struct ends *ends, struct moment request, struct moment answer)
{
    nanos lead = request.time - answer.time;
    bool is_early = lead >= LEAST_SKEW && lead <= MOST_SKEW;
    if ((!is_early && !skew->paths.count) || address_equal(&ends->src, &ends->dst))
        return;
    struct address key[2];
    int sender = path_key(ends, key);
    struct path *path =
        is_early ? table_obtain(&skew->paths, key, request.time) : table_find(&skew->paths, key);
    /* An answer from before the last correction says nothing about what is left of the offset. */
    if (!path || answer.time < path->measured_at || (!is_early && path->early_sender != sender))
        return;
    if (!is_early || path->early_sender != sender || request.time - path->evidence_at > EVIDENCE_TIME)
        path->evidence = 0;
    if (!is_early)
        return;
    path->early_sender = sender;
    path->evidence_at = request.time;
    if (path->evidence++ == 0 || lead < path->least_lead)
        path->least_lead = lead;
    if (path->evidence == EVIDENCE_NEEDED)
        adopt(skew, path, request, answer);
}

static struct delayed *heap_of(const struct skew *skew, size_t *count)
{
    *count = skew->delayed.size / sizeof(struct delayed);
    return (struct delayed *)(void *)skew->delayed.data;
}

static bool is_before(const struct delayed *a, const struct delayed *b)
{
    nanos first = a->packet.frame->time, second = b->packet.frame->time;
    return first != second ? first < second : a->order < b->order;
}

static size_t cost_of(const struct packet *packet)
{
    return sizeof(struct delayed) + sizeof *packet->frame + packet->frame->data.size + packet->payload.size;
}

bool skew_delay(struct skew *skew, const struct packet *packet)
{
    struct address key[2];
    int sender = path_key(&packet->ends, key);
    nanos delay = delay_of(skew, table_find(&skew->paths, key), sender, packet->frame->file);
    if (!delay)
        return false;
    struct delayed fresh = {*packet, skew->delayed_so_far++};
    struct frame *frame = frame_copy_with(packet->frame, &fresh.packet.payload);
    if (!frame || !buffer_reserve(&skew->delayed, sizeof fresh)) {
        free(frame);
        return false;
    }
    frame->time += delay;
    fresh.packet.frame = frame;
    size_t at;
    struct delayed *heap = heap_of(skew, &at);
    for (; at && is_before(&fresh, &heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = fresh;
    skew->delayed.size += sizeof fresh;
    skew->delayed_bytes += cost_of(packet);
    return true;
}

static void remove_earliest(struct skew *skew)
{
    size_t count, at = 0;
    skew->delayed.size -= sizeof(struct delayed);
    struct delayed *heap = heap_of(skew, &count), last = heap[count];
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && is_before(&heap[child + 1], &heap[child]);
        if (!is_before(&heap[child], &last))
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
}

bool skew_release(struct skew *skew, nanos now, struct packet *packet)
{
    size_t count;
    const struct delayed *earliest = heap_of(skew, &count);
    if (!count)
        return false;
    nanos due = earliest->packet.frame->time;
    bool time_went_back = due > now && due - now > 2 * MOST_SKEW;
    if (due > now && !time_went_back) {
        if (skew->delayed_bytes <= MOST_DELAYED_BYTES)
            return false;
        skew->counters->limit_hits[LIMIT_DELAYED_BYTES]++;
    }
    *packet = earliest->packet;
    skew->delayed_bytes -= cost_of(packet);
    remove_earliest(skew);
    return true;
}

void skew_free(struct skew *skew)
{
    table_clear(&skew->paths);
    table_clear(&skew->inputs);
    buffer_free(&skew->delayed);
}
