#include "store/db/statement.h"
#include "store/live/restart.h"
#include "ui/watch/watch.h"

static void restore(void *context, const struct saved_state *item)
{
    struct pipeline *pipeline = context;
    dissector_restore_state(pipeline->dissector, item);
    engine_restore_state(pipeline->engine, item);
}

void continuity_restore(struct watch *watch)
{
    struct pipeline *pipeline = &watch->pipeline;
    struct store *store = &watch->live_writer.live.store;
    nanos since = store->db ? store_setting(store, "watched_until", 0) : 0, now = time_now();
    if (!since)
        return;
    if (watch->tap_count)
        probe_tick(pipeline->probe, now);
    restart_read_states(store, (struct state_sink){pipeline, restore});
    restart_resume_sessions(store, pipeline->engine);
    engine_note_loss(pipeline->engine, watch->tap_count ? now : since, false);
    if (watch->tap_count)
        engine_report_blindness(
            pipeline->engine, since,
            text_printf("The probe was not running from %.19sZ to %.19sZ; it goes on with %zu sessions",
                        time_text(since).s, time_text(now).s, engine_count_sessions(pipeline->engine))
                .s);
}

void continuity_save(struct watch *watch)
{
    struct pipeline *pipeline = &watch->pipeline;
    if (!watch->options->db)
        return;
    dissector_flush(pipeline->dissector);
    dissector_save_state(pipeline->dissector, intake_as_state_sink(&watch->intake));
    engine_save_state(pipeline->engine, intake_as_state_sink(&watch->intake));
}
