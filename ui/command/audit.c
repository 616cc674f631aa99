#include <inttypes.h>

#include "store/write/audit_writer.h"
#include "store/write/writer.h"
#include "ui/command/commands.h"
#include "ui/input/summary.h"
#include "ui/text/finding_text.h"
#include "ui/text/output.h"
#include "ui/text/terminal.h"

static void print_results(const struct options *options, struct store *store, const struct pipeline *pipeline)
{
    bool is_text = options->format == FORMAT_TEXT;
    struct output output = {.format = options->format, .print_row = finding_print};
    /* In text, the notices stand in the summary. */
    store_list(store, LIST_FINDINGS,
               &(struct filter){.severity = is_text ? SEVERITY_LOW : SEVERITY_INFO, .only_this_run = true}, 0,
               output_as_visitor(&output));
    output_finish(&output);
    fflush(stdout);
    summary_print(is_text ? stdout : stderr, store, pipeline);
}

static void tell_of_withdrawal(struct store *store)
{
    struct withdrawal withdrawal = audit_withdrawal(store);
    if (withdrawal.findings)
        complain("this audit replaces an earlier one of the same capture; findings withdrawn: %" PRIu64 "%s",
                 withdrawal.findings,
                 withdrawal.triaged
                     ? ". `roamtap findings --state withdrawn` lists those that had triage or comments"
                     : "");
}

/* The findings pass through a store even where none is kept, so that they print and number the same way. */
static enum exit_status audit(const struct options *options, struct pipeline *pipeline, struct store *store)
{
    struct error error;
    if (!store_open(store, options->db, STORE_WRITE))
        return EXIT_UNUSABLE;
    bool is_whole = pipeline_run_into(pipeline, store, !options->db);
    if (!store_commit(store))
        return EXIT_UNUSABLE;
    print_results(options, store, pipeline);
    tell_of_withdrawal(store);
    if (options->stats && !summary_write_stats(options->stats, &pipeline->counters, &error)) {
        complain("%s", error.message);
        return EXIT_UNUSABLE;
    }
    bool meets_threshold =
        options->has_fail_on && store_count_findings(store, &(struct filter){.severity = options->fail_on,
                                                                             .only_this_run = true,
                                                                             .leaves_out_waived = true});
    return !is_whole || store_error(store) ? EXIT_UNUSABLE : meets_threshold ? EXIT_THRESHOLD_MET : EXIT_DONE;
}

static enum exit_status run(const struct options *options)
{
    struct pipeline pipeline;
    struct store store = {0};
    enum exit_status status =
        pipeline_open(&pipeline, options) ? audit(options, &pipeline, &store) : EXIT_UNUSABLE;
    if (store_error(&store))
        complain("%s", store_error(&store));
    store_close(&store);
    pipeline_close(&pipeline);
    return status;
}

const struct command command_audit = {
    .name = "audit",
    .operands = "CAPTURE...",
    .purpose = "Check capture files, directories of them, or - for standard input.",
    .groups = TAKES_CAPTURES | TAKES_STORE | TAKES_FORMAT | TAKES_VERDICT | TAKES_RULES,
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .example = "roamtap audit border.pcap --keylog sepp.keys --agreements agreements.yaml --db roaming.db",
    .run = run,
};
