#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "base/memory.h"
#include "dissect/flat/live.h"
#include "dissect/flat/sound_flows.h"
#include "ui/cli/signals.h"
#include "ui/command/commands.h"
#include "ui/input/summary.h"
#include "ui/text/terminal.h"
#include "ui/watch/watch.h"

#define USUAL_AGE (30 * DAY)
#define USUAL_STORE_BYTES ((uint64_t)10 << 30)
#define USUAL_SCRATCH_BYTES ((uint64_t)256 << 20)
#define USUAL_BUFFER_BYTES ((uint64_t)32 << 20)

static bool open_tap(struct watch *watch, const char *name, bool is_stream, struct error *error)
{
    const struct live_options *live = &watch->options->live;
    struct tap_options options = {.filter = live->filter,
                                  .buffer_size = live->buffer_bytes ? live->buffer_bytes : USUAL_BUFFER_BYTES,
                                  .is_decrypted = options_say_decrypted(watch->options, name),
                                  .workers = watch->options->threads};
    if (!is_stream && !watch->sound_flows)
        watch->sound_flows = memory_zeroed(sizeof *watch->sound_flows);
    flat_set_tap_options(&options, is_stream ? NULL : watch->sound_flows);
    for (size_t i = 0; i < watch->tap_count; i++)
        if (strcmp(watch->taps[i].name, name) == 0)
            return true;
    if (watch->tap_count == MOST_TAPS)
        return error_set(error, "at most %d interfaces and streams can be watched", MOST_TAPS);
    struct stream_tap *stream = &watch->streams[watch->tap_count];
    struct tap *tap = &watch->taps[watch->tap_count++];
    *stream = (struct stream_tap){.tap = tap, .is_alone = live->streams.count + live->interfaces.count == 1};
    return is_stream ? stream_tap_open(stream, name, options, error) : tap_open(tap, name, options, error);
}

/* `-i eth1 eth2` names two. */
static bool open_taps(struct watch *watch, struct error *error)
{
    const struct options *options = watch->options;
    const struct repeated *named = &options->live.interfaces, *streams = &options->live.streams;
    if (!(named->count + streams->count) == !options->live.replays.count ||
        (!named->count && options->operand_count))
        return error_set(error,
                         "name the interfaces with -i IFACE or the streams with --connect HOST:PORT, or else "
                         "captures with --replay CAPTURE");
    if (options->live.filter && streams->count && !named->count)
        return error_set(error, "--filter applies only to interfaces; filter a stream at its sender");
    bool ok = true;
    for (size_t i = 0; ok && i < named->count + options->operand_count; i++)
        ok = open_tap(watch, i < named->count ? named->items[i] : options->operands[i - named->count], false,
                      error);
    for (size_t i = 0; ok && i < streams->count; i++)
        ok = open_tap(watch, streams->items[i], true, error);
    return ok;
}

/* Without --db the findings still pass through a store, which the outputs read. */
static bool open_store(struct watch *watch, struct buffer *scratch, struct error *error)
{
    const struct options *options = watch->options;
    const char *folder = getenv("TMPDIR");
    struct live_writer *live_writer = &watch->live_writer;
    live_writer->holds_engine_back = !watch->tap_count;
    live_writer->most_age = options->live.most_age ? options->live.most_age : USUAL_AGE;
    live_writer->live.most_bytes = options->live.most_bytes ? options->live.most_bytes
                                   : options->db            ? USUAL_STORE_BYTES
                                                            : USUAL_SCRATCH_BYTES;
    if (!options->db) {
        buffer_printf(scratch, "%s/roamtap-XXXXXX", folder && *folder ? folder : "/tmp");
        int fd = *buffer_text(scratch) ? mkstemp((char *)scratch->data) : -1;
        if (fd < 0)
            return error_set(error, "%s: %s", buffer_text(scratch), strerror(errno));
        close(fd);
    }
    live_writer->live.path = options->db ? options->db : buffer_text(scratch);
    return live_store_open(&live_writer->live, error);
}

static bool start_threads(struct watch *watch, struct error *error)
{
    struct text names = {""};
    bool ok = live_writer_start(&watch->live_writer) && outlets_start(watch);
    for (size_t i = 0; ok && i < watch->tap_count; i++) {
        ok = tap_start(&watch->taps[i]);
        text_list_add(&names, watch->taps[i].name);
    }
    if (!ok)
        return error_set(error, "cannot start a thread");
    if (!metrics_start(watch, error))
        return false;
    if (watch->tap_count)
        complain("watching %s", names.s);
    sd_notify(false, "READY=1");
    return true;
}

static uint64_t count_new_findings(const struct watch *watch, enum severity least)
{
    uint64_t count = 0;
    for (enum rule_id rule = 0; rule < RULE_COUNT; rule++)
        for (enum severity severity = least; severity < SEVERITY_COUNT; severity++)
            count += watch->findings[rule][severity];
    return count;
}

/* The store has each finding's last severity, which may be lower than its first. */
static bool meets_threshold(struct watch *watch)
{
    struct live_writer *live_writer = &watch->live_writer;
    struct filter failing = {.severity = watch->options->fail_on,
                             .after_id = live_writer->feed.earlier_id,
                             .leaves_out_waived = true};
    return live_writer->live.store.db && !live_writer->live.losses
               ? store_count_findings(&live_writer->live.store, &failing) > 0
               : count_new_findings(watch, failing.severity) > 0;
}

static enum exit_status conclude(struct watch *watch, struct error *error)
{
    const struct options *options = watch->options;
    const struct counters *counters = &watch->pipeline.counters;
    complain("%" PRIu64 " packets checked, %" PRIu64 " dropped, %" PRIu64 " shed; %" PRIu64 " findings",
             counters->packets, counters->dropped, counters->shed, count_new_findings(watch, SEVERITY_LOW));
    if (watch->pipeline.has_damage ||
        (options->stats && !summary_write_stats(options->stats, counters, error)))
        return EXIT_UNUSABLE;
    return options->has_fail_on && meets_threshold(watch) ? EXIT_THRESHOLD_MET : EXIT_DONE;
}

/* False if it could not start, or rows had to be given up. */
static bool watch_all(struct watch *watch, struct error *error)
{
    struct pipeline *pipeline = &watch->pipeline;
    struct engine_sink sink =
        intake_start(&watch->intake, &watch->live_writer, &pipeline->counters, !watch->options->db);
    watch->intake.recorder.new_findings = watch->findings;
    bool ok = pipeline_start(pipeline, sink,
                             (struct run_style){.keeps_packets = watch->options->db, .is_live = true});
    if (ok)
        continuity_restore(watch);
    if ((ok = ok && start_threads(watch, error)))
        watch_loop(watch);
    watch->live_writer.holds_engine_back = watch->live_writer.is_started;
    pipeline_finish(pipeline);
    ok = live_writer_stop(&watch->live_writer) && ok;
    metrics_stop(watch);
    intake_free(&watch->intake);
    return ok;
}

static enum exit_status run(const struct options *options)
{
    static struct watch watch = {.snapshot_lock = PTHREAD_MUTEX_INITIALIZER};
    struct error error = {""};
    struct buffer scratch = {0};
    watch.options = options;
    watch.probe_name = options_probe_name(options);
    signals_listen();
    standard_error_never_block();
    live_writer_init(&watch.live_writer, complain);
    bool ok = open_taps(&watch, &error) && pipeline_open(&watch.pipeline, options) &&
              (!watch.tap_count || privileges_drop(options->live.user, &error)) &&
              outlets_prepare(&watch, &error) && open_store(&watch, &scratch, &error) &&
              watch_all(&watch, &error);
    outlets_stop(&watch);
    enum exit_status status = ok ? conclude(&watch, &error) : EXIT_UNUSABLE;
    if (status == EXIT_UNUSABLE && error.message[0])
        complain("%s", error.message);
    live_writer_close(&watch.live_writer);
    if (scratch.size)
        unlink(buffer_text(&scratch));
    buffer_free(&scratch);
    for (size_t i = 0; i < watch.tap_count; i++) {
        tap_close(&watch.taps[i]);
        capture_stream_close(&watch.streams[i].stream);
    }
    pipeline_close(&watch.pipeline);
    free(watch.sound_flows);
    return status;
}

const struct command command_watch = {
    .name = "watch",
    .operands = "-i IFACE...",
    .purpose =
        "Check live traffic, until SIGINT or SIGTERM. SIGHUP reads the agreements and the rules again.",
    .groups = TAKES_LIVE | TAKES_RULES | TAKES_CAPTURES | TAKES_STORE | TAKES_FORMAT | TAKES_VERDICT,
    .most_operands = SIZE_MAX,
    .example =
        "roamtap watch -i eth1 -i eth2 --keylog sepp.keys --agreements agreements.yaml --db roaming.db",
    .run = run,
};
