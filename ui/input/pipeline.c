#include "ui/input/pipeline.h"

#include "dissect/flat/read_ahead.h"
#include "dissect/relay.h"
#include "store/write/audit_writer.h"
#include "ui/text/terminal.h"

enum { PACKETS_A_PROGRESS_UPDATE = 1024 };

static void before_refill(void *context)
{
    struct pipeline *pipeline = context;
    read_ahead_stop(pipeline->read_ahead);
    if (!pipeline->probe)
        return;
    flat_path_flush(&pipeline->flat_path);
    probe_release_bytes(pipeline->probe);
}

static bool is_decrypted(void *context, const char *path)
{
    return options_say_decrypted(((struct pipeline *)context)->options, path);
}

static bool is_sepp(void *context, const struct address *address)
{
    const struct pipeline *pipeline = context;
    return prefixes_contain(pipeline->agreements.sepps.items, pipeline->agreements.sepps.count, address) ||
           prefixes_contain(pipeline->options->sepps, pipeline->options->sepp_count, address);
}

static bool is_own(void *context, const struct address *address)
{
    const struct network *own = ((struct pipeline *)context)->agreements.own;
    return own && network_has_address(own, address);
}

static void on_secrets(void *context, struct bytes key_log)
{
    keylog_add_text(&((struct pipeline *)context)->keylog, key_log);
}

static void on_missing_secrets(void *context)
{
    capture_set_read_secrets_ahead(((struct pipeline *)context)->captures);
}

static void on_warning(void *context, const char *message)
{
    progress_clear(&((struct pipeline *)context)->progress);
    complain("warning: %s", message);
}

static bool open_inputs(struct pipeline *pipeline, struct error *error)
{
    const struct options *options = pipeline->options;
    if (options->agreements && !agreements_load(&pipeline->agreements, options->agreements, error))
        return false;
    if (options->rules && !local_rules_load(&pipeline->rules, options->rules, error))
        return false;
    for (size_t i = 0; i < options->keylogs.count; i++) {
        if (!keylog_open(&pipeline->keylog, options->keylogs.items[i], error))
            return false;
        if (error->message[0])
            on_warning(pipeline, error->message);
    }
    struct capture_set_hooks hooks = {
        {{.context = pipeline, .before_refill = before_refill}, on_secrets}, on_warning, is_decrypted};
    hooks.capture.input.mapped_bytes = options->threads > 1 ? READ_AHEAD_MAPPED_BYTES : 0;
    const struct repeated *replays = &options->live.replays;
    bool is_live = replays->count || options->live.interfaces.count;
    pipeline->captures = capture_set_open(is_live ? (char *const *)replays->items : options->operands,
                                          is_live ? replays->count : options->operand_count, hooks,
                                          &pipeline->counters, error);
    return pipeline->captures != NULL;
}

bool pipeline_open(struct pipeline *pipeline, const struct options *options)
{
    struct error error;
    *pipeline = (struct pipeline){.options = options};
    keylog_init(&pipeline->keylog, &pipeline->counters);
    pipeline->keylog.on_miss = on_missing_secrets;
    pipeline->keylog.context = pipeline;
    pipeline->keylog.never_waits = options->live.interfaces.count + options->live.streams.count > 0;
    bool ok = open_inputs(pipeline, &error);
    if (!ok)
        complain("%s", error.message);
    return ok;
}

static void complain_of_damage(struct pipeline *pipeline, const struct error *error)
{
    progress_clear(&pipeline->progress);
    complain("%s", error->message);
    pipeline->has_damage = true;
}

static void note_times(struct pipeline *pipeline, nanos earliest, nanos latest)
{
    if (earliest < pipeline->first_time || !pipeline->has_frames)
        pipeline->first_time = earliest;
    if (latest > pipeline->last_time)
        pipeline->last_time = latest;
    pipeline->has_frames = true;
}

/* Takes the flat G-PDUs that come next, and returns how many. */
static size_t take_flat_run(struct pipeline *pipeline)
{
    struct file_part part;
    nanos horizon = 0;
    if (!records_at_hand(pipeline->captures, &part, &horizon))
        return 0;
    struct flat_g_pdu room[G_PDU_BATCH];
    const struct record_run *parsed =
        pipeline->read_ahead ? read_ahead_find(pipeline->read_ahead, &part) : NULL;
    if (!parsed && !pipeline->expects_g_pdu)
        return 0;
    struct record_run records =
        parsed ? *parsed : records_parse(&part, 0, part.bytes.size, room, G_PDU_BATCH);
    if (!records.count || records.latest >= horizon)
        return 0;
    note_times(pipeline, records.earliest, records.latest);
    for (size_t i = 0; pipeline->audit_writer && i < records.count; i++)
        audit_writer_note_frame(pipeline->audit_writer, &records.items[i].flat.frame);
    flat_path_take_run(&pipeline->flat_path, records_take(pipeline->captures, &records));
    return records.count;
}

bool pipeline_read(struct pipeline *pipeline, size_t most)
{
    struct error error;
    enum capture_status status = CAPTURE_FRAME;
    for (size_t taken = 0, run = 0; taken < most; taken += run ? run : 1) {
        run = pipeline->read_ahead || pipeline->expects_g_pdu ? take_flat_run(pipeline) : 0;
        if (run)
            continue;
        const struct frame *frame = capture_set_step(pipeline->captures);
        if (!frame && (status = capture_set_next(pipeline->captures, &frame, &error)) != CAPTURE_FRAME) {
            if (status == CAPTURE_END)
                break;
            complain_of_damage(pipeline, &error);
            continue;
        }
        note_times(pipeline, frame->time, frame->time);
        if (pipeline->audit_writer)
            audit_writer_note_frame(pipeline->audit_writer, frame);
        pipeline->expects_g_pdu = flat_path_take_frame(&pipeline->flat_path, frame);
    }
    flat_path_flush(&pipeline->flat_path);
    return status != CAPTURE_END;
}

bool pipeline_start(struct pipeline *pipeline, struct engine_sink sink, struct run_style style)
{
    const struct options *options = pipeline->options;
    struct counters *counters = &pipeline->counters;
    struct engine_options engine_options = {.agreements = &pipeline->agreements,
                                            .sepps = {options->sepps, options->sepp_count},
                                            .assumes_complete = options->assumes_complete,
                                            .keeps_packets = style.keeps_packets,
                                            .is_live = style.is_live,
                                            .most_sessions = options->live.most_sessions};
    pipeline->progress = progress_start(style.shows_progress);
    bool has_two_threads = options->threads > 1 && !style.is_live;
    if ((pipeline->engine =
             engine_new(engine_options, has_two_threads ? &pipeline->engine_counters : counters, sink)) &&
        (!has_two_threads || (pipeline->relay = relay_new(engine_as_sink(pipeline->engine), counters,
                                                          &pipeline->engine_counters))) &&
        (pipeline->dissector =
             dissector_new(counters, &pipeline->keylog, engine_as_sink(pipeline->engine))) &&
        (options->threads <= 1 || (style.is_live && !options->live.replays.count) ||
         (pipeline->read_ahead = read_ahead_new(options->threads))) &&
        (pipeline->probe = probe_new(counters, dissector_as_sink(pipeline->dissector)))) {
        pipeline->flat_path.probe = pipeline->probe;
        pipeline->flat_path.dissector = pipeline->dissector;
        engine_set_rules(pipeline->engine, &pipeline->rules);
        dissector_set_site(pipeline->dissector, (struct site){pipeline, is_sepp, is_own});
        dissector_report_skew(pipeline->dissector, probe_skew(pipeline->probe));
        if (pipeline->relay)
            relay_attach(pipeline->relay, pipeline->dissector);
        return true;
    }
    complain("out of memory");
    return false;
}

void pipeline_finish(struct pipeline *pipeline)
{
    read_ahead_free(pipeline->read_ahead);
    pipeline->read_ahead = NULL;
    if (pipeline->dissector)
        dissector_report_skew(pipeline->dissector, NULL);
    probe_finish(pipeline->probe);
    dissector_finish(pipeline->dissector);
    relay_finish(pipeline->relay);
    engine_finish(pipeline->engine);
    counters_move(&pipeline->engine_counters, &pipeline->counters);
    pipeline->relay = NULL;
    pipeline->probe = NULL;
    pipeline->dissector = NULL;
    pipeline->engine = NULL;
    progress_clear(&pipeline->progress);
}

bool pipeline_run(struct pipeline *pipeline, struct engine_sink sink, struct run_style style)
{
    bool ok = pipeline_start(pipeline, sink, style);
    while (ok && pipeline_read(pipeline, PACKETS_A_PROGRESS_UPDATE))
        progress_update(&pipeline->progress, capture_set_progress(pipeline->captures),
                        pipeline->counters.packets);
    pipeline_finish(pipeline);
    return ok && !pipeline->has_damage;
}

bool pipeline_run_into(struct pipeline *pipeline, struct store *store, bool only_findings)
{
    pipeline->audit_writer =
        audit_writer_start(store, (struct audit_style){.only_findings = only_findings,
                                                       .has_thread = pipeline->options->threads > 1});
    bool is_whole = pipeline->audit_writer &&
                    pipeline_run(pipeline, audit_writer_as_sink(pipeline->audit_writer),
                                 (struct run_style){.keeps_packets = !only_findings, .shows_progress = true});
    audit_writer_finish(pipeline->audit_writer);
    pipeline->audit_writer = NULL;
    return is_whole;
}

void pipeline_close(struct pipeline *pipeline)
{
    capture_set_close(pipeline->captures);
    keylog_free(&pipeline->keylog);
    local_rules_free(&pipeline->rules);
    agreements_free(&pipeline->agreements);
}
