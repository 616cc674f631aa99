/* The targets that read a file, which they are given in memory. */
#include <sys/mman.h>
#include <unistd.h>
#include <zstd.h>

#include "base/memory.h"
#include "rules/agreement/import.h"
#include "rules/agreement/ir21/raex.h"
#include "rules/agreement/ir21/update.h"
#include "rules/finding/waivers.h"
#include "tests/fuzz/targets.h"
#include "ui/input/pipeline.h"

static char *path_to(struct bytes input)
{
    static int fd = -1;
    static struct text path;
    if (fd < 0)
        path = text_printf("/proc/self/fd/%d", fd = memfd_create("input", MFD_CLOEXEC));
    if (ftruncate(fd, 0) != 0 || pwrite(fd, input.data, input.size, 0) != (ssize_t)input.size)
        abort();
    return path.s;
}

static void check_fates(const struct counters *counters)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < COUNT_OF(counters->fates); i++)
        sum += counters->fates[i];
    if (sum != counters->packets && !counters->limit_hits[LIMIT_MEMORY])
        abort();
}

static struct verdict audit(char *capture, struct options options)
{
    options.operands = &capture;
    options.operand_count = 1;
    options.agreements = DEMO_AGREEMENTS;
    struct verdict verdict = {0};
    struct recorder recorder = verdict_recorder(&verdict);
    struct pipeline pipeline;
    memory_collect_failures(); /* of the run before */
    verdict.is_refused =
        !pipeline_open(&pipeline, &options) || !pipeline_run(&pipeline, recorder_as_sink(&recorder, false),
                                                             (struct run_style){.keeps_packets = true});
    verdict.lacked_memory |= pipeline.counters.limit_hits[LIMIT_MEMORY] > 0;
    check_fates(&pipeline.counters);
    pipeline_close(&pipeline);
    recorder_free(&recorder);
    return verdict;
}

struct verdict run_pipeline(const struct target *target __attribute__((unused)), struct bytes input)
{
    return audit(path_to(input), (struct options){0});
}

/* Rules that can be read are tried on the demo. */
struct verdict run_rules(const struct target *target __attribute__((unused)), struct bytes input)
{
    static char capture[] = "pcaps/demo/demo.pcap";
    return audit(capture,
                 (struct options){.rules = path_to(input), .keylogs = {{"pcaps/demo/demo.keys"}, 1}});
}

enum restart_record { SAVED_SESSION, SAVED_STATE, NEXT_CAPTURE };

/* A session is stored compressed, with a checksum that no mutation would pass. */
static void resume_session(struct engine *engine, struct bytes plain)
{
    static uint8_t packed[ZSTD_COMPRESSBOUND(UINT16_MAX)];
    size_t size = ZSTD_compress(packed, sizeof packed, plain.data, plain.size, -1);
    engine_resume_session(engine, (struct bytes){packed, size});
}

static void restore_state(struct pipeline *pipeline, struct reader reader)
{
    struct text kind = text_printf("%.*s", BYTES_ARG(read_bytes(&reader, read_u8(&reader))));
    struct saved_state item = {.kind = kind.s, .key = read_u64(&reader)};
    item.time = (nanos)read_u64(&reader);
    item.value = reader_rest(&reader);
    dissector_restore_state(pipeline->dissector, &item);
    engine_restore_state(pipeline->engine, &item);
}

static void discard_state(void *context __attribute__((unused)),
                          const struct saved_state *item __attribute__((unused)))
{
}

struct verdict run_restart(const struct target *target __attribute__((unused)), struct bytes input)
{
    struct input_record record;
    struct bytes capture = {0};
    for (struct reader reader = reader_of(input); read_input_record(&reader, &record);)
        if (record.flags == NEXT_CAPTURE)
            capture = record.payload;
    char *path = path_to(capture);
    struct options options = {.operands = &path, .operand_count = 1, .agreements = DEMO_AGREEMENTS};
    struct verdict verdict = {0};
    struct recorder recorder = verdict_recorder(&verdict);
    struct pipeline pipeline;
    verdict.is_refused = !pipeline_open(&pipeline, &options) ||
                         !pipeline_start(&pipeline, recorder_as_sink(&recorder, false),
                                         (struct run_style){.keeps_packets = true, .is_live = true});
    if (!verdict.is_refused) {
        for (struct reader reader = reader_of(input); read_input_record(&reader, &record);)
            if (record.flags == SAVED_SESSION)
                resume_session(pipeline.engine, record.payload);
            else if (record.flags == SAVED_STATE)
                restore_state(&pipeline, reader_of(record.payload));
        pipeline_read(&pipeline, SIZE_MAX);
        dissector_flush(pipeline.dissector);
        dissector_save_state(pipeline.dissector, (struct state_sink){.save = discard_state});
        engine_save_state(pipeline.engine, (struct state_sink){.save = discard_state});
    }
    pipeline_finish(&pipeline);
    pipeline_close(&pipeline);
    recorder_free(&recorder);
    return verdict;
}

struct verdict run_capture(const struct target *target __attribute__((unused)), struct bytes input)
{
    enum { MOST_FRAMES = 10000 }; /* a compressed file can hold any number */
    struct capture_file file;
    struct frame frame;
    enum capture_status status = capture_file_open(&file, path_to(input), (struct capture_hooks){0});
    while (status == CAPTURE_FRAME && file.frames < MOST_FRAMES &&
           (status = capture_file_next(&file, &frame)) == CAPTURE_FRAME)
        free(frame_copy(&frame)); /* so that each byte is read */
    capture_file_close(&file);
    return (struct verdict){.is_refused = status > CAPTURE_CUT};
}

struct verdict run_agreements(const struct target *target __attribute__((unused)), struct bytes input)
{
    struct agreements agreements;
    struct error error;
    bool ok = agreements_load(&agreements, path_to(input), &error);
    agreements_free(&agreements);
    return (struct verdict){.is_refused = !ok};
}

static void ignore(const char *format __attribute__((unused)), ...)
{
}

struct verdict run_import(const struct target *target __attribute__((unused)), struct bytes input)
{
    struct buffer file = {0};
    struct error error;
    bool ok = import_append_file(&file, path_to(input), (struct plmn){0}, ignore, &error);
    buffer_free(&file);
    return (struct verdict){.is_refused = !ok};
}

struct verdict run_ir21(const struct target *target __attribute__((unused)), struct bytes input)
{
    struct published_list list = {0};
    struct buffer file = {0}, changes = {0};
    struct error error;
    bool ok =
        raex_read(&list, path_to(input), ignore, &error) == RAEX_READ &&
        ir21_update(&file, &changes, bytes_of("carriers:\npartners:\n"), "agreements.yaml", &list, &error);
    buffer_free(&file);
    buffer_free(&changes);
    arena_free(&list.memory);
    return (struct verdict){.is_refused = !ok};
}

struct verdict run_keylog(const struct target *target __attribute__((unused)), struct bytes input)
{
    struct counters counters = {0};
    struct keylog keylog;
    struct error error;
    keylog_init(&keylog, &counters);
    bool ok = keylog_open(&keylog, path_to(input), &error);
    keylog_add_text(&keylog, input);
    keylog_free(&keylog);
    return (struct verdict){.is_refused = !ok};
}
