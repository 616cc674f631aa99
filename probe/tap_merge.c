#include "probe/tap_merge.h"

void tap_merge_add(struct tap_merge *merge, struct tap *tap)
{
    merge->queues[merge->count++] = tap;
    for (size_t i = 0; i < tap->worker_count; i++)
        merge->queues[merge->count++] = &tap->workers[i];
}

static struct ring_entry *choose_queue(struct tap_merge *merge)
{
    struct ring_entry *earliest = NULL;
    nanos safe_until = INT64_MAX, second = INT64_MAX;
    for (size_t i = 0; i < merge->count; i++) {
        struct tap *tap = merge->queues[i];
        nanos seen_until = tap->seen_until; /* first, since it vouches only for what was put before it */
        struct ring_entry *entry = ring_peek(&tap->ring);
        if (!entry) {
            safe_until = seen_until < safe_until ? seen_until : safe_until;
        } else if (!earliest || entry->frame.time < earliest->frame.time) {
            second = earliest ? earliest->frame.time : second;
            earliest = entry;
            merge->current = tap;
        } else if (entry->frame.time < second) {
            second = entry->frame.time;
        }
    }
    merge->until = second < safe_until ? second : safe_until;
    /* A frame that is far ahead is from before the clock was set back. */
    nanos time = earliest ? earliest->frame.time : 0;
    return time <= safe_until || time - safe_until > SECOND ? earliest : NULL;
}

const struct ring_entry *tap_merge_take(struct tap_merge *merge)
{
    struct ring_entry *entry = merge->current ? ring_peek(&merge->current->ring) : NULL;
    if ((!entry || entry->frame.time >= merge->until) && !(entry = choose_queue(merge)))
        return NULL;
    ring_take(&merge->current->ring);
    if (entry->frame.number)
        entry->frame.number = ++merge->current->owner->numbered;
    return entry;
}

void tap_merge_release(struct tap_merge *merge)
{
    for (size_t i = 0; i < merge->count; i++)
        ring_release(&merge->queues[i]->ring);
}

nanos tap_merge_idle_until(struct tap_merge *merge)
{
    nanos until = INT64_MAX;
    for (size_t i = 0; i < merge->count; i++) {
        nanos seen_until = merge->queues[i]->seen_until;
        if (ring_peek(&merge->queues[i]->ring))
            return 0;
        until = seen_until < until ? seen_until : until;
    }
    return until;
}
