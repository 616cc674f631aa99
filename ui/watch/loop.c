#include <systemd/sd-daemon.h>

#include "dissect/flat/live.h"
#include "ui/cli/signals.h"
#include "ui/text/terminal.h"
#include "ui/watch/watch.h"

enum { FRAMES_A_TURN = 256 };

#define IDLE_PAUSE (4 * MILLISECOND)
#define CHORE_PERIOD (50 * MILLISECOND)
#define SLOW_CHORE_PERIOD SECOND

static void account_for_state(struct engine *engine, const struct tap *tap, struct tap_account *account,
                              nanos now)
{
    bool is_up = tap->is_up;
    if (is_up == !account->down_since)
        return;
    struct text news = is_up ? text_printf("%s is up again; it was down from %.19sZ to %.19sZ", tap->name,
                                           time_text(account->down_since).s, time_text(now).s)
                             : text_printf("%s is down, so its traffic is not seen", tap->name);
    complain("%s", news.s);
    engine_report_blindness(engine, now, news.s);
    account->down_since = is_up ? 0 : now;
}

/* A loss counts as of now, although the engine may be further back, so the doubt covers all that is queued.
 */
static void account_for_losses(struct watch *watch)
{
    struct engine *engine = watch->pipeline.engine;
    struct counters *counters = &watch->pipeline.counters;
    for (size_t i = 0; i < watch->tap_count; i++) {
        const struct tap *tap = &watch->taps[i];
        struct tap_account *account = &watch->accounts[i];
        uint64_t dropped = tap->dropped_by_kernel + tap->dropped_by_queue - account->dropped,
                 shed = tap->shed - account->shed;
        bool is_blind = dropped || account->down_since || !tap->is_up;
        if ((is_blind || shed) && (counters->packets || tap->pcap))
            engine_note_loss(engine, tap_now(tap), !is_blind);
        account->dropped += dropped;
        account->shed += shed;
        counters->dropped += dropped;
        counters->shed += shed;
        account_for_state(engine, tap, account, tap_now(tap));
    }
}

static void do_chores(struct watch *watch)
{
    struct pipeline *pipeline = &watch->pipeline;
    if (signals_ask_to_reload())
        watch->has_failed_reload = !reload_files(pipeline);
    account_for_losses(watch);
    intake_check_store(&watch->intake, pipeline->last_time);
    pthread_mutex_lock(&watch->snapshot_lock);
    watch->snapshot = (struct snapshot){pipeline->counters, engine_count_sessions(pipeline->engine),
                                        dissector_count_unreadable(pipeline->dissector), time_running(),
                                        watch->has_failed_reload};
    pthread_mutex_unlock(&watch->snapshot_lock);
}

struct snapshot watch_snapshot(struct watch *watch)
{
    pthread_mutex_lock(&watch->snapshot_lock);
    struct snapshot snapshot = watch->snapshot;
    pthread_mutex_unlock(&watch->snapshot_lock);
    return snapshot;
}

/* False if there were none. */
static bool take_frames(struct watch *watch)
{
    struct pipeline *pipeline = &watch->pipeline;
    size_t count = 0;
    for (const struct ring_entry *entry; count < FRAMES_A_TURN && (entry = tap_merge_take(&watch->merge));
         count++) {
        if (frame_holds_key_log(&entry->frame)) {
            keylog_add_text(&pipeline->keylog, entry->frame.data);
        } else {
            pipeline->last_time = entry->frame.time;
            flat_path_take_entry(&pipeline->flat_path, entry);
        }
    }
    flat_path_release_entries(&pipeline->flat_path);
    tap_merge_release(&watch->merge);
    return count > 0;
}

static void let_time_pass(struct watch *watch)
{
    struct pipeline *pipeline = &watch->pipeline;
    nanos until = tap_merge_idle_until(&watch->merge);
    if (until > pipeline->last_time || (until && pipeline->last_time - until > SECOND)) {
        pipeline->last_time = until;
        probe_tick(pipeline->probe, until);
    }
    time_sleep(IDLE_PAUSE);
}

void watch_loop(struct watch *watch)
{
    bool has_more = true;
    watch->pipeline.flat_path.sound_flows = watch->sound_flows;
    for (size_t i = 0; i < watch->tap_count; i++)
        tap_merge_add(&watch->merge, &watch->taps[i]);
    for (nanos chores_at = 0, slow_chores_at = 0; has_more && !signals_ask_to_stop();) {
        nanos now = time_running();
        if (now - chores_at >= CHORE_PERIOD) {
            chores_at = now;
            do_chores(watch);
        }
        if (now - slow_chores_at >= SLOW_CHORE_PERIOD) {
            slow_chores_at = now;
            keylog_follow_rotation(&watch->pipeline.keylog);
            continuity_save(watch);
            sd_notify(false, "WATCHDOG=1");
        }
        if (!watch->tap_count)
            has_more = pipeline_read(&watch->pipeline, FRAMES_A_TURN);
        else if (!take_frames(watch))
            let_time_pass(watch);
        watch->live_writer.now = watch->pipeline.last_time;
    }
    sd_notify(false, "STOPPING=1");
    for (size_t i = 0; i < watch->tap_count; i++)
        watch->taps[i].must_stop = true;
    for (size_t i = 0; i < watch->tap_count; i++)
        tap_stop(&watch->taps[i]);
    account_for_losses(watch);
    while (take_frames(watch))
        continue;
    continuity_save(watch);
}
