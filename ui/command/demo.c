#include "base/own_files.h"
#include "ui/command/commands.h"
#include "ui/text/terminal.h"

static enum exit_status run(const struct options *options)
{
    const char *demo = options->operand_count ? options->operands[0] : "demo";
    if (options->operand_count && strcmp(demo, "probing") != 0) {
        complain("there is no demo '%s'; run `roamtap demo` or `roamtap demo probing`", demo);
        return EXIT_UNUSABLE;
    }
    const struct text names[] = {
        text_printf("demo/%s.pcap", demo), text_printf("demo/%s.keys", demo), {"demo/agreements.yaml"}};
    struct buffer paths[COUNT_OF(names)] = {{0}};
    size_t found = 0;
    while (found < COUNT_OF(names) && own_file_find(&paths[found], names[found].s, ROAMTAP_BIN_TO_DATA))
        found++;
    enum exit_status status = EXIT_UNUSABLE;
    if (found == COUNT_OF(names)) {
        struct options audit = *options;
        char *capture = (char *)buffer_text(&paths[0]);
        audit.operands = &capture;
        audit.operand_count = audit.keylogs.count = 1;
        audit.keylogs.items[0] = buffer_text(&paths[1]);
        audit.agreements = buffer_text(&paths[2]);
        status = command_audit.run(&audit);
    } else {
        complain("%s is missing; install roamtap again", buffer_text(&paths[found]));
    }
    for (size_t i = 0; i < COUNT_OF(names); i++)
        buffer_free(&paths[i]);
    return status;
}

const struct command command_demo = {
    .name = "demo",
    .operands = "[probing]",
    .purpose = "Audit a sample capture: eight roamers and four faults, or a partner that probes subscribers.",
    .groups = TAKES_STORE | TAKES_FORMAT | TAKES_VERDICT,
    .most_operands = 1,
    .example = "roamtap demo --db demo.db && roamtap tui demo.db",
    .run = run,
};
