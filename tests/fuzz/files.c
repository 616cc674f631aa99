/* The targets that read a file, which they are given in memory. */
#include <sys/mman.h>
#include <unistd.h>

#include "base/memory.h"
#include "probe/ip.h"
#include "probe/link.h"
#include "rules/agreement/import.h"
#include "rules/agreement/ir21/raex.h"
#include "rules/agreement/ir21/update.h"
#include "rules/finding/waivers.h"
#include "rules/local/rules.h"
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

struct verdict run_pipeline(const struct target *target __attribute__((unused)), struct bytes input)
{
    char *path = path_to(input);
    struct options options = {
        .operands = &path, .operand_count = 1, .agreements = "pcaps/demo/agreements.yaml"};
    struct verdict verdict = {0};
    struct recorder recorder = verdict_recorder(&verdict);
    struct pipeline pipeline;
    memory_collect_failures(); /* of the run before */
    verdict.is_refused =
        !pipeline_open(&pipeline, &options) || !pipeline_run(&pipeline, recorder_as_sink(&recorder, false),
                                                             (struct run_style){.keeps_packets = true});
    verdict.lacked_memory |= pipeline.counters.limit_hits[LIMIT_MEMORY] > 0;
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
           (status = capture_file_next(&file, &frame)) == CAPTURE_FRAME) {
        struct frame *own = frame_copy(&frame); /* so that ASan sees a read past its end */
        struct packet packet;
        for (enum link_status step = own ? link_parse(own, &packet) : LINK_OTHER; step == LINK_IP;)
            step = packet.protocol != IP_UDP || udp_parse(&packet) ? link_unwrap(&packet) : LINK_OTHER;
        free(own);
    }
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

struct verdict run_rules(const struct target *target __attribute__((unused)), struct bytes input)
{
    struct local_rules rules = {0};
    struct error error;
    bool ok = local_rules_load(&rules, path_to(input), &error);
    local_rules_free(&rules);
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
