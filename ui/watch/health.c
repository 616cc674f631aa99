#include "ui/watch/watch.h"

#define STALL_TIME (10 * SECOND)
#define LOSS_SHOWN_FOR (30 * SECOND) /* so that whoever polls sees it, although it is mended at once */

bool health_check(struct buffer *out, struct watch *watch)
{
    const struct live_store *live = &watch->live_writer.live;
    struct snapshot snapshot = watch_snapshot(watch);
    size_t before = out->size;
    if (time_running() - snapshot.taken_at > STALL_TIME)
        buffer_append_text(out, "the engine has stalled\n");
    if (live->losses && time_running() - live->lost_at < LOSS_SHOWN_FOR)
        buffer_printf(out, "the store was %s\n", live->how_lost);
    if (watch->live_writer.is_failing)
        buffer_append_text(out, "the store cannot be written\n");
    if (snapshot.unreadable_connections)
        buffer_printf(
            out, "%zu of the N32 connections that were being read can no longer be read; check the key log\n",
            snapshot.unreadable_connections);
    for (size_t i = 0; i < watch->tap_count; i++)
        if (!watch->taps[i].is_up)
            buffer_printf(out, "%s is down\n", watch->taps[i].name);
    return out->size == before && buffer_append_text(out, "ok\n");
}
