#include <inttypes.h>
#include <unistd.h>

#include "store/write/records.h"
#include "ui/command/commands.h"
#include "ui/command/listing.h"
#include "ui/input/pipeline.h"
#include "ui/text/finding_text.h"
#include "ui/text/terminal.h"

struct printer {
    struct output output;
    struct row row;
};

static void print_message(const struct row *row)
{
    struct buffer line = {0};
    const char *subscriber = row_text(row, "subscriber");
    buffer_printf(&line, "%s %6" PRId64 " %-5s %s -> %s  %s%s%s", row_text(row, "time"),
                  row_integer(row, "frame"), row_text(row, "interface"), row_text(row, "src"),
                  row_text(row, "dst"), row_text(row, "name"), *subscriber ? "  " : "", subscriber);
    if (*row_text(row, "carrier"))
        buffer_printf(&line, "  via %s", row_text(row, "carrier"));
    message_append_particulars(&line, row);
    print_line(stdout, "%s", buffer_text(&line));
    buffer_free(&line);
}

static void on_message(void *context, const struct observation *observation, bool matters)
{
    struct printer *printer = context;
    (void)matters;
    row_clear(&printer->row);
    row_add_text(&printer->row, "time", time_text(observation->message->frame->time).s);
    record_message(&printer->row, observation);
    output_row(&printer->output, &printer->row);
}

static enum exit_status list_captures(const struct options *options)
{
    struct pipeline pipeline;
    struct printer printer = {.output = {.format = options->format, .print_row = print_message}};
    bool ok = pipeline_open(&pipeline, options) &&
              pipeline_run(&pipeline, (struct engine_sink){.context = &printer, .on_message = on_message},
                           (struct run_style){.shows_progress = !isatty(STDOUT_FILENO)});
    if (pipeline.counters.tls_not_decrypted)
        complain("%" PRIu64 " TLS records could not be decrypted; `roamtap audit` says why for those on N32",
                 pipeline.counters.tls_not_decrypted);
    output_finish(&printer.output);
    row_free(&printer.row);
    pipeline_close(&pipeline);
    return ok ? EXIT_DONE : EXIT_UNUSABLE;
}

static enum exit_status run(const struct options *options)
{
    if (options->db && !options->operand_count)
        return listing_print(options, LIST_MESSAGES, (struct output){.print_row = print_message}, "messages");
    if (options->operand_count && !options->db && !options->has_filter)
        return list_captures(options);
    complain("%s", !options->operand_count ? "name captures, or a store with --db FILE"
                   : options->db           ? "give captures or --db, not both"
                                 : "filters need a store: run `roamtap audit --db FILE` on the captures, "
                                   "then `roamtap messages --db FILE`");
    return EXIT_UNUSABLE;
}

const struct command command_messages = {
    .name = "messages",
    .operands = "CAPTURE... | --db FILE",
    .purpose = "List the decoded signalling, one message a line.",
    .groups = TAKES_CAPTURES | TAKES_STORE | TAKES_FILTER | TAKES_FORMAT,
    .most_operands = SIZE_MAX,
    .example = "roamtap messages border.pcap --keylog sepp.keys --format jsonl | jq .body",
    .run = run,
};
